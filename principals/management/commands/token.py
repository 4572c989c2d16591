from argparse import ArgumentParser
from typing import Any

from django.core.management import BaseCommand, CommandError

from dwan_wire.text import clean_text
from principals.management.accounts import account_named
from principals.tokens import create_token


class Command(BaseCommand):
    help = "Print a new API token for an account."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("login")
        parser.add_argument("--name", default="Command line", help="what the token is for")

    def handle(self, *args: Any, login: str, name: str, **options: Any) -> None:
        principal = account_named(login)
        if not principal.is_active:
            raise CommandError(f"The account {login!r} is disabled.")
        self.stdout.write(create_token(principal, clean_text(name)[:100]))
