"""What can be followed, and the keys by which an event finds its followers in an index."""

import json
import re
from collections.abc import Mapping
from contextlib import suppress
from uuid import UUID

from django.db.models import QuerySet
from django.utils.functional import cached_property

from annotations.models import Annotation
from annotations.pages.forms import with_scheme
from annotations.values import links
from dwan_wire.errors import BadInput, quoted
from dwan_wire.hrefs import Kind, referenced_id
from dwan_wire.limits import check_limit
from dwan_wire.text import fold
from notebooks.models import Notebook
from principals.models import Principal
from records.changes import corrected, read_body
from records.documents.configuration import FACETS, configuration
from records.documents.document import Document
from records.documents.paths import parse_path
from records.models import RecordAnnotation, RecordVersion, digest
from records.search import IDS, WHOLE_FACETS, synonyms_of, terms_for
from subscriptions.models import Reason, Subscription

CRITERIA = (*IDS, *FACETS, "selector")
FIELDS = ("link", "site", "notebook", "thread", *CRITERIA)
# Those that must match as a whole, the most telling first.
_INDEXED = ("unit", "collection", "family", "country", "institution")
_HOST = re.compile(r"[\w.-]+|\[.+\]")
_OTHER_URI = re.compile(r"(?!https?:)[a-z][a-z0-9+.-]*:\S|/", re.IGNORECASE)
_ANY_RECORD = digest("any record")


def key_of(kind: str, value: object) -> str:
    return digest(str(kind), str(value))


def site_key(site: str) -> str:
    return key_of(Reason.SITE, site.removeprefix("www."))


def page_subscription(follower: Principal, link: str) -> QuerySet[Subscription]:
    return follower.subscriptions.filter(fingerprint=key_of(Reason.PAGE, links.page_hash(link)))


def subscription_to(follower: Principal, given: Mapping[str, str]) -> Subscription:
    """Checked, and not yet saved."""
    subject = {name: value.strip() for name, value in given.items() if value.strip()}
    for name, value in subject.items():
        if name not in FIELDS:
            raise BadInput(f"{quoted(name)} cannot be followed. Use {', '.join(FIELDS)}.")
        check_limit("DWAN_MAX_LINK_BYTES", len(value.encode()), f"The {name}")
    if not subject:
        raise BadInput("Name a link, a site, a notebook, a thread, or criteria for records.")
    if set(subject) <= set(CRITERIA):
        found = _to_records(subject)
    elif len(subject) == 1:
        found = _to_one_thing(follower, *subject.popitem())
    else:
        raise BadInput(f"Follow one thing at a time, not {' and '.join(subject)} together.")
    found.principal, found.fingerprint = follower, found.fingerprint or found.key
    return found


def _to_one_thing(follower: Principal, name: str, value: str) -> Subscription:
    if name == "notebook":
        notebook = Notebook.objects.fetch(follower, _id_in("notebooks", value))
        key, subject = key_of(Reason.NOTEBOOK, notebook.pk), {name: notebook.href}
        return Subscription(kind=Reason.NOTEBOOK, subject=subject, notebook=notebook, key=key)
    if name == "site":
        site = links.site_of(value if "://" in value else f"http://{value}")
        if not _HOST.fullmatch(site):
            raise BadInput(f"{quoted(value)} is no site. Name one host, like blog.example.org.")
        return Subscription(kind=Reason.SITE, subject={name: site}, key=site_key(site))
    root = links.annotation_id_in(value)
    if root or name == "thread":
        first = Annotation.objects.fetch(follower, root or _id_in("annotations", value))
        key, subject = key_of(Reason.THREAD, first.uuid), {"thread": first.href}
        return Subscription(kind=Reason.THREAD, subject=subject, annotation=first, key=key)
    link = with_scheme(value)
    if not (links.site_of(link) or _OTHER_URI.match(link)):
        raise BadInput(f"{quoted(value)} is no address. Write it like https://example.org/page.")
    key = key_of(Reason.PAGE, links.page_hash(link))
    return Subscription(kind=Reason.PAGE, subject={name: link}, key=key)


def _id_in(kind: Kind, reference: str) -> UUID:
    if uuid := referenced_id(kind, reference):
        return uuid
    raise BadInput(f"{quoted(reference)} is not the id or href of one of the {kind}.")


def _to_records(criteria: dict[str, str]) -> Subscription:
    folded = {name: fold(value) for name, value in criteria.items()}
    if selector := criteria.get("selector"):
        parse_path(selector)
        folded["selector"] = selector
    key = next((key_of(name, folded[name]) for name in _INDEXED if name in folded), _ANY_RECORD)
    fingerprint = digest(json.dumps(folded, sort_keys=True))
    return Subscription(kind=Reason.CRITERIA, subject=criteria, key=key, fingerprint=fingerprint)


class RecordMatcher:
    """Tests criteria against a record, and against the values that a proposal has for it."""

    def __init__(self, version: RecordVersion, proposal: RecordAnnotation | None = None) -> None:
        self.version, self.proposal, self.facets = version, proposal, proposal or version
        self.ids = dict(zip(IDS, map(fold, version.record.ids), strict=True))

    def keys(self) -> set[str]:
        keys = {_ANY_RECORD, *(key_of(name, value) for name, value in self.ids.items())}
        for facet in WHOLE_FACETS:
            for name in getattr(self.facets, facet).split("\n"):
                keys.update(key_of(facet, synonym) for synonym in synonyms_of(facet, name))
        return keys

    def matches(self, criteria: Mapping[str, str]) -> bool:
        # The selector comes last, since only it needs the record's file.
        return all(self._meets(name, criteria[name]) for name in CRITERIA if name in criteria)

    def _meets(self, name: str, wanted: str) -> bool:
        if name in IDS:
            return self.ids[name] == fold(wanted)
        if name in FACETS:
            return any(term in getattr(self.facets, name) for term in terms_for(name, wanted))
        return any(_has(document, wanted) for document in self._documents)

    @cached_property
    def _documents(self) -> list[Document]:
        document = self.version.read()
        if self.proposal is None:
            return [document]
        return [document, corrected(document, read_body(self.proposal.annotation.body)[1])]


def _has(document: Document, selector: str) -> bool:
    if selector not in configuration().selectors:
        return document.has(selector)
    with suppress(BadInput):  # It is not defined for this format.
        return document.locate(selector).value is not None
    return False
