"""The link that creates the administrator. It works only while there is no account."""

from django.urls import reverse
from django.utils.crypto import constant_time_compare, salted_hmac

from principals.models import Principal

DEMO_DOMAIN = "@demo.invalid"


def has_accounts() -> bool:
    """The accounts of `dwan demo` do not count, so that it may come first."""
    return Principal.objects.people().exclude(email_key__endswith=DEMO_DOMAIN).exists()


def setup_path() -> str | None:
    return None if has_accounts() else reverse("setup", args=[_key()])


def is_setup_key(key: str) -> bool:
    return constant_time_compare(key, _key()) and not has_accounts()


def _key() -> str:
    return salted_hmac("first-run", "administrator", algorithm="sha256").hexdigest()[:32]
