from principals.admin import credentials, principals  # noqa: F401
