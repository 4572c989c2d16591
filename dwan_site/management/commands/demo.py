from typing import Any

from django.core.management import BaseCommand, CommandError, call_command

from dwan_site.demo import load_demo
from dwan_wire.errors import Refusal


class Command(BaseCommand):
    help = "Load a small, made-up example: two accounts, a notebook and a few annotations."

    def handle(self, *args: Any, **options: Any) -> None:
        call_command("migrate", verbosity=0, interactive=False)
        try:
            password = load_demo()
        except Refusal as refusal:
            raise CommandError(str(refusal)) from None
        if password is None:
            self.stdout.write("The example is already there.")
        else:
            self.stdout.write("The example is loaded, and everyone who is signed in can read it.")
            self.stdout.write(f"To edit it, sign in as demo-author with the password {password}")
