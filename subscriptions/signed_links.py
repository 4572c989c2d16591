"""Links that work without a sign-in. Each does one thing for one person."""

from urllib.parse import urlencode

from django.core.signing import Signer
from django.http import QueryDict
from django.urls import reverse
from django.utils.crypto import constant_time_compare

from dwan_wire.errors import Forbidden
from dwan_wire.hrefs import referenced_id
from principals.models import Principal
from subscriptions.models import Preferences

_UNSUBSCRIBING = "unsubscribe"


def unsubscribe_path(person: Principal) -> str:
    return reverse("unsubscribe", args=[_key(person, _UNSUBSCRIBING)])


def unsubscriber(key: str) -> Principal:
    person = _named_in(key)
    if person and constant_time_compare(key, _key(person, _UNSUBSCRIBING)):
        return person
    raise Forbidden("This link is not valid. Sign in, and change the settings of your inbox.")


def feed_key(person: Principal, path: str, query: QueryDict) -> str:
    """It opens this one search, and no other."""
    parameters = sorted((name, value) for name, value in query.lists() if name != "key")
    search = urlencode(parameters, doseq=True)
    stored = Preferences.objects.filter(principal=person).values_list("feed_generation", flat=True)
    return _key(person, f"{stored.first() or 0} {path.rstrip('/')}?{search}")


def feed_reader(path: str, query: QueryDict) -> Principal:
    key = query.get("key", "")
    person = _named_in(key)
    if person and person.is_active and constant_time_compare(key, feed_key(person, path, query)):
        return person
    raise Forbidden("The key of this feed is revoked, or was made for another search.")


def _key(person: Principal, purpose: str) -> str:
    return f"{person.uuid}.{Signer(salt=__name__).signature(f'{person.uuid} {purpose}')}"


def _named_in(key: str) -> Principal | None:
    uuid = referenced_id("principals", key.partition(".")[0])
    return Principal.objects.filter(uuid=uuid).first() if uuid else None
