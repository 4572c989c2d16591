"""Every DWAN_* variable is described in docs/settings.md."""

from pathlib import Path
from urllib.parse import urlsplit

from dwan_site import environment

DWAN_DATA_DIR = environment.data_dir()
DWAN_ORIGIN, DWAN_BASE_PATH = environment.base_url()

DWAN_MAX_DOCUMENT_BYTES = environment.number("DWAN_MAX_DOCUMENT_BYTES", 5 * 2**20)
DWAN_MAX_NESTING = environment.number("DWAN_MAX_NESTING", 100, maximum=1000)
DWAN_MAX_TARGETS = environment.number("DWAN_MAX_TARGETS", 1000)
DWAN_MAX_LINK_BYTES = environment.number("DWAN_MAX_LINK_BYTES", 16 * 2**10)
DWAN_MAX_FILE_BYTES = environment.number("DWAN_MAX_FILE_BYTES", 200 * 2**20)
DWAN_XPATH_SECONDS = environment.number("DWAN_XPATH_SECONDS", 5)

DEBUG = environment.flag("DWAN_DEBUG")
SECRET_KEY = environment.secret_key(DWAN_DATA_DIR)

ALLOWED_HOSTS = environment.words("DWAN_ALLOWED_HOSTS")
if DWAN_ORIGIN:
    _host = urlsplit(DWAN_ORIGIN).hostname or ""
    ALLOWED_HOSTS += [f"[{_host}]" if ":" in _host else _host, "localhost", "127.0.0.1", "[::1]"]
ALLOWED_HOSTS = ALLOWED_HOSTS or ["*"]

INSTALLED_APPS = [
    "dwan_site",
    "principals",
    "annotations",
    "cache_store",
    "notebooks",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.sessions",
    "django.contrib.messages",
    "django.contrib.staticfiles",
]

MIDDLEWARE = [
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
]

ROOT_URLCONF = "dwan_site.urls"
WSGI_APPLICATION = "dwan_site.wsgi.application"
APPEND_SLASH = False

TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [Path(__file__).resolve().parent.parent / "templates"],
        "APP_DIRS": True,
        "OPTIONS": {
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
            ],
        },
    },
]

DATABASES = {"default": environment.database(DWAN_DATA_DIR)}
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"

STORAGES = {
    "default": {
        "BACKEND": "cache_store.storage.DurableFileSystemStorage",
        "OPTIONS": {"location": DWAN_DATA_DIR / "files"},
    },
    "staticfiles": {"BACKEND": "django.contrib.staticfiles.storage.StaticFilesStorage"},
}
FILE_UPLOAD_TEMP_DIR = DWAN_DATA_DIR / "tmp"
FILE_UPLOAD_PERMISSIONS = 0o600
DATA_UPLOAD_MAX_MEMORY_SIZE = DWAN_MAX_DOCUMENT_BYTES

STATIC_URL = f"{DWAN_BASE_PATH}/static/"
# Served from the installed packages, so there is no collectstatic step.
WHITENOISE_USE_FINDERS = True

AUTH_USER_MODEL = "principals.Principal"
AUTHENTICATION_BACKENDS = ["principals.backends.PasswordBackend"]
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": f"django.contrib.auth.password_validation.{name}"}
    for name in ("MinimumLengthValidator", "CommonPasswordValidator", "NumericPasswordValidator")
]
LOGIN_URL = "login"
LOGIN_REDIRECT_URL = "api"

# ELAN drops a cookie that has an `expires` attribute.
SESSION_EXPIRE_AT_BROWSER_CLOSE = True
CSRF_COOKIE_AGE = None
SESSION_COOKIE_PATH = CSRF_COOKIE_PATH = DWAN_BASE_PATH or "/"
SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = DWAN_ORIGIN.startswith("https:")
CSRF_TRUSTED_ORIGINS = [DWAN_ORIGIN] if DWAN_ORIGIN else []

REST_FRAMEWORK = {
    "DEFAULT_AUTHENTICATION_CLASSES": [
        "principals.authentication.BearerAuthentication",
        "principals.authentication.BasicAuthentication",
        "principals.authentication.CookieAuthentication",
    ],
    "DEFAULT_PERMISSION_CLASSES": ["rest_framework.permissions.IsAuthenticated"],
    "DEFAULT_RENDERER_CLASSES": [
        "rest_framework.renderers.JSONRenderer",
        "rest_framework_xml.renderers.XMLRenderer",
    ],
    "EXCEPTION_HANDLER": "dwan_wire.viewsets.handle_exception",
}

TIME_ZONE = "UTC"
USE_I18N = False

LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {"plain": {"format": "%(asctime)s %(levelname)s %(name)s: %(message)s"}},
    "handlers": {"stderr": {"class": "logging.StreamHandler", "formatter": "plain"}},
    "root": {"handlers": ["stderr"], "level": "WARNING"},
    # A refused request is the client's business, and it was told why.
    "loggers": {"django": {"handlers": []}, "django.request": {"level": "ERROR"}},
}
