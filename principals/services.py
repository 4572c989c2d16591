"""Writes to accounts."""

from django.core.exceptions import ValidationError

from dwan_wire.errors import BadInput, Forbidden, quoted
from dwan_wire.text import clean_text
from dwan_wire.transactions import one_transaction
from principals.models import Principal


@one_transaction
def create_account(
    login: str, email: str, *, name: str = "", password: str | None = None, admin: bool = False
) -> Principal:
    """An account made by an operator, whose word confirms the address."""
    account = Principal(
        username=Principal.normalize_username(clean_text(login)),
        email=clean_text(email).strip(),
        display_name=clean_text(name).strip(),
        email_confirmed=True,
        is_admin=admin,
    )
    account.set_password(password)
    _check_account(account)
    account.save()
    return account


@one_transaction
def create_first_administrator(login: str, email: str, *, name: str, password: str) -> Principal:
    if Principal.objects.exists():
        raise Forbidden("This link has been used: the server already has an account.")
    return create_account(login, email, name=name, password=password, admin=True)


def _check_account(account: Principal) -> None:
    try:
        account.clean_fields(exclude=["username_key", "email_key"])
    except ValidationError as error:
        field, messages = next(iter(error.message_dict.items()))
        raise BadInput(f"{quoted(getattr(account, field))}: {messages[0]}") from None
    if not account.email:
        raise BadInput("The e-mail address is empty.")
    others = Principal.objects.get_queryset().exclude(pk=account.pk)
    if others.filter(username_key=account.username.casefold()).exists():
        raise BadInput(f"The login {quoted(account.username)} is taken.")
    if others.with_address(account.email).exists():
        raise BadInput(f"The address {quoted(account.email)} belongs to another account.")
