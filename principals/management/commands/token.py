from argparse import ArgumentParser
from typing import Any

from django.conf import settings
from django.core.management import BaseCommand, CommandError, call_command

from dwan_wire.text import clean_text
from principals.models import Principal
from principals.tokens import create_token


class Command(BaseCommand):
    help = "Print a new API token for an account."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("login")
        parser.add_argument("--name", default="Command line", help="what the token is for")

    def handle(self, *args: Any, login: str, name: str, **options: Any) -> None:
        call_command("migrate", verbosity=0, interactive=False)
        try:
            principal = Principal.objects.get_by_natural_key(clean_text(login))
        except Principal.DoesNotExist:
            raise CommandError(
                f"There is no account {login!r}. The data folder is {settings.DWAN_DATA_DIR}."
            ) from None
        if not principal.is_active:
            raise CommandError(f"The account {login!r} is disabled.")
        self.stdout.write(create_token(principal, clean_text(name)[:100]))
