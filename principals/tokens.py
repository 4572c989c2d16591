import hashlib
import secrets
from datetime import timedelta

from dwan_wire import timestamps
from principals import lookups
from principals.models import Principal, Token

# Recording every use would turn each read into a write.
_LAST_USED_PRECISION = timedelta(minutes=5)


def create_token(principal: Principal, name: str) -> str:
    """Returns the secret, which cannot be had again."""
    secret = f"dwan_{secrets.token_urlsafe(32)}"
    principal.tokens.create(name=name, digest=digest_of(secret))
    return secret


def principal_for_token(secret: str) -> Principal | None:
    principal, last_used = lookups.by_token(digest := digest_of(secret)) or (None, None)
    if principal is None or not principal.is_active:
        return None
    now = timestamps.now()
    if last_used is None or now - last_used > _LAST_USED_PRECISION:
        Token.objects.filter(digest=digest).update(last_used=now)
    return principal


def digest_of(secret: str) -> str:
    # A token has 256 random bits, so a slow hash would add nothing.
    return hashlib.sha256(secret.encode()).hexdigest()
