"""Accounts for people whom a provider vouches for."""

import re
import secrets
from dataclasses import dataclass

from django.conf import settings
from django.core.exceptions import ValidationError
from django.core.validators import validate_email
from django.db import transaction

from dwan_wire.errors import Forbidden
from dwan_wire.text import clean_text
from dwan_wire.transactions import one_transaction
from principals.models import GROUP_DOMAIN, Identity, Principal
from principals.services.accounts import new_account, save_account
from principals.services.registration import tell_administrators


@dataclass(frozen=True)
class Claims:
    issuer: str
    subject: str
    login: str
    name: str
    email: str
    email_verified: bool


def account_for(claims: Claims) -> Principal:
    """Found by issuer and subject alone. An address never leads to an existing account."""
    if not 0 < len(claims.subject) <= 500 or clean_text(claims.subject) != claims.subject:
        raise Forbidden("The sign-on provider did not say who you are.")
    account = _known(claims) or _create(claims)
    if account.awaiting_approval:
        raise Forbidden("Your account is waiting for an administrator's approval.")
    if not account.is_active or account.is_group:
        raise Forbidden("Your account is disabled.")
    return account


def _known(claims: Claims) -> Principal | None:
    identities = Identity.objects.filter(issuer=claims.issuer, subject=claims.subject)
    identity = identities.select_related("principal").first()
    return identity.principal if identity else None


@one_transaction
def _create(claims: Claims) -> Principal:
    if account := _known(claims):
        return account
    email = claims.email if _is_usable(claims.email) else ""
    account = new_account(_free_login(claims.login), email, claims.name[:200], password=None)
    is_free = not Principal.objects.get_queryset().with_address(email).exists()
    account.email_confirmed = bool(email) and claims.email_verified and is_free
    account.awaiting_approval = settings.DWAN_SSO_NEEDS_APPROVAL
    account.is_active = not account.awaiting_approval
    save_account(account).identities.create(issuer=claims.issuer, subject=claims.subject)
    if account.awaiting_approval:
        transaction.on_commit(lambda: tell_administrators(account))
    return account


def _is_usable(email: str) -> bool:
    try:
        validate_email(email)
    except ValidationError:
        return False
    return len(email) <= 254 and not email.lower().endswith(GROUP_DOMAIN)


def _free_login(wish: str) -> str:
    name = Principal.normalize_username(wish).partition("@")[0]
    login = re.sub(r"[^\w.+-]", "", name)[:60] or "user"
    if Principal.objects.filter(username_key=login.casefold()).exists():
        return f"{login}-{secrets.token_hex(3)}"
    return login
