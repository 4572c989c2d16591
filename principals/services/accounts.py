"""Making and changing accounts."""

from django.contrib.auth.hashers import make_password
from django.core.exceptions import ValidationError

from dwan_wire.database.transactions import one_transaction
from dwan_wire.errors import BadInput, Forbidden, quoted
from dwan_wire.text import clean_text
from principals.first_run import has_accounts
from principals.models import GROUP_DOMAIN, Principal


def new_account(login: str, email: str, name: str, password: str | None) -> Principal:
    """Not saved yet. Hashing is slow, so it is done before any transaction holds a lock."""
    return Principal(
        username=Principal.normalize_username(clean_text(login)),
        email=clean_text(email).strip(),
        display_name=clean_text(name).strip(),
        password=make_password(password),
    )


def create_account(
    login: str, email: str, *, name: str = "", password: str | None = None, admin: bool = False
) -> Principal:
    """An account made by an operator, whose word confirms the address."""
    account = new_account(login, email, name, password)
    account.email_confirmed, account.is_admin = True, admin
    return save_account(account)


@one_transaction
def create_first_administrator(login: str, email: str, *, name: str, password: str) -> Principal:
    if has_accounts():
        raise Forbidden("This link has been used: the server already has an account.")
    return create_account(login, email, name=name, password=password, admin=True)


@one_transaction
def save_account(account: Principal) -> Principal:
    check_account(account)
    account.save()
    return account


def check_account(account: Principal) -> None:
    try:
        account.clean_fields(exclude=["password", "username_key", "email_key", "name_key"])
    except ValidationError as error:
        field, messages = next(iter(error.message_dict.items()))
        raise BadInput(f"{quoted(getattr(account, field))}: {messages[0]}") from None
    if account.email_confirmed and not account.email:
        raise BadInput("The e-mail address is empty.")
    names = (account.username, account.email, account.pending_email)
    if not account.is_group and any(name.lower().endswith(GROUP_DOMAIN) for name in names):
        raise BadInput(f"Only the handle of a group may end in {GROUP_DOMAIN}.")
    others = Principal.objects.get_queryset().exclude(pk=account.pk)
    if others.filter(username_key=account.username.casefold()).exists():
        raise BadInput(f"The login {quoted(account.username)} is taken.")
    if account.email_confirmed and others.with_address(account.email).exists():
        raise BadInput(f"The address {quoted(account.email)} belongs to another account.")


def locked(account: Principal) -> Principal:
    """As it is now, so that saving it cannot undo what an administrator did meanwhile."""
    return Principal.objects.select_for_update(no_key=True).get(pk=account.pk)


@one_transaction
def update_profile(
    account: Principal, *, name: str, institution: str, email: str, orcid: str | None = None
) -> Principal:
    """A confirmed address stays in use until its successor is confirmed."""
    account = locked(account)
    account.display_name, account.institution = name, institution
    account.orcid = account.orcid if orcid is None else orcid
    if not account.email_confirmed or email.lower() == account.email_key:
        account.email, account.pending_email = email, ""
    else:
        account.pending_email = email
    return save_account(account)
