from django.conf import settings
from django.core.management import CommandError, call_command

from dwan_wire.text import clean_text
from principals.models import Principal


def account_named(login: str) -> Principal:
    """For a command's LOGIN argument. The database is brought up to date first."""
    call_command("migrate", verbosity=0, interactive=False)
    try:
        return Principal.objects.get_by_natural_key(clean_text(login))
    except Principal.DoesNotExist:
        raise CommandError(
            f"There is no account {login!r}. The data folder is {settings.DWAN_DATA_DIR}."
        ) from None
