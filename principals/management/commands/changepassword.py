from typing import Any

from django.contrib.auth.management.commands import changepassword
from django.core.management import CommandError

from principals.management.accounts import account_named


class Command(changepassword.Command):
    help = "Set an account's password."
    requires_migrations_checks = False

    def handle(self, *args: Any, username: str | None, **options: Any) -> str | None:
        if not username:
            raise CommandError("Name the account: `dwan changepassword LOGIN`.")
        return super().handle(*args, username=account_named(username).get_username(), **options)
