"""The link that creates the administrator. It works only while there is no account."""

from django.urls import reverse
from django.utils.crypto import constant_time_compare, salted_hmac

from principals.models import Principal


def setup_path() -> str | None:
    return None if Principal.objects.exists() else reverse("setup", args=[_key()])


def is_setup_key(key: str) -> bool:
    return constant_time_compare(key, _key()) and not Principal.objects.exists()


def _key() -> str:
    return salted_hmac("first-run", "administrator", algorithm="sha256").hexdigest()[:32]
