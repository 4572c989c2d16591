import sys
from argparse import ArgumentParser
from getpass import getpass
from typing import Any

from django.core.management import BaseCommand, CommandError, call_command

from dwan_wire.errors import Refusal
from dwan_wire.text import decode_unlabelled
from principals.services import accounts


class Command(BaseCommand):
    help = "Create an account."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("login")
        parser.add_argument("--email", required=True, help="others share with this address")
        parser.add_argument("--name", default="", help="shown beside their annotations")
        parser.add_argument("--admin", action="store_true", help="make an administrator")
        parser.add_argument(
            "--password-stdin",
            action="store_true",
            help="read the password from standard input, instead of asking for it",
        )

    def handle(self, *args: Any, login: str, **options: Any) -> None:
        try:
            password = _piped_password() if options["password_stdin"] else _asked_password()
            call_command("migrate", verbosity=0, interactive=False)
            given = {name: options[name] for name in ("name", "admin")}
            account = accounts.create_account(login, options["email"], password=password, **given)
        except Refusal as refusal:
            raise CommandError(str(refusal)) from None
        self.stdout.write(f"Created {account.username}: {account.href}")
        if password is None:
            self.stdout.write(f"It has no password. `dwan changepassword {login}` sets one.")


def _piped_password() -> str:
    lines = decode_unlabelled(sys.stdin.buffer.read()).splitlines()
    if not lines or not lines[0]:
        raise CommandError("Standard input holds no password.")
    return lines[0]


def _asked_password() -> str | None:
    if not sys.stdin.isatty():
        return None
    password = getpass("Password (empty for none): ")
    if password and password != getpass("Password again: "):
        raise CommandError("The passwords differ.")
    return password or None
