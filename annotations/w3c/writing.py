"""The W3C view of annotations."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any
from uuid import UUID

from django.conf import settings

from annotations import lookups
from annotations.models import Annotation, Target
from annotations.values.coltime import elan_link
from annotations.values.links import page_key
from annotations.values.w3c import outline
from annotations.values.w3c.bodies import textual_body
from annotations.values.w3c.json_ld import CONTEXT, Json, as_uri, many, one_or_many
from annotations.values.w3c.selectors import selector_for
from dwan_wire.batches import batched
from dwan_wire.hrefs import href
from dwan_wire.timestamps import format_time

_BATCH = 200


def w3c_path(uuid: UUID) -> str:
    return f"{settings.DWAN_BASE_PATH}/w3c/annotations/{uuid}"


@dataclass(frozen=True)
class Stored:
    annotation: Annotation
    targets: list[Target]
    copies: dict[int, list[tuple[UUID, datetime]]]
    """The id and time of each cached copy, by the key of its target."""


def load(keys: Sequence[int]) -> Iterator[Stored]:
    """In the order of `keys`, with at most three queries for each batch."""
    for batch in batched(keys, _BATCH):
        rows = lookups.as_shown(Annotation.objects.all()).in_bulk(batch)
        yield from with_targets([rows[key] for key in batch if key in rows])


def with_targets(annotations: list[Annotation]) -> list[Stored]:
    targetings, copies = lookups.targetings_of(annotations), defaultdict(list)
    kept = [each.use_key for found in targetings.values() for each in found if each.has_copy]
    for use, uuid, created in lookups.copies_of(kept):
        copies[use].append((uuid, created))

    def stored(annotation: Annotation) -> Stored:
        found = targetings[annotation.pk]
        targets = [each.target for each in found]
        return Stored(annotation, targets, {t.pk: copies[use] for t, use, _ in found})

    return list(map(stored, annotations))


def document_of(stored: Stored, origin: str) -> Json:
    annotation = stored.annotation
    sent = annotation.w3c or _native(annotation)
    forms = []
    for target in stored.targets:
        form = target_form(target, annotation, origin)
        forms.append((target.link, with_copies(form, stored.copies[target.pk], origin)))
    head = {"@context": CONTEXT, "id": origin + w3c_path(annotation.uuid), "type": "Annotation"}
    document = head | supplied_by_server(stored, origin) | sent
    return document | {"target": outline.fill(sent.get("target"), forms)}


def supplied_by_server(stored: Stored, origin: str) -> Json:
    """What the view says unless the annotation's author has said otherwise."""
    annotation, owner = stored.annotation, stored.annotation.owner
    is_reply = any(target.annotation_uuid for target in stored.targets)
    return {
        **({"motivation": "replying"} if is_reply else {}),
        "creator": {"id": origin + owner.href, "type": "Person", "name": owner.public_name},
        "created": format_time(annotation.created),
        "modified": format_time(annotation.modified),
    }


def target_form(target: Target, annotation: Annotation, origin: str) -> Any:
    if target.w3c is not None:
        return target.w3c
    if target.annotation_uuid and target.link.strip().startswith(("/", origin)):
        return origin + w3c_path(target.annotation_uuid)
    page, _, fragment = target.link.strip().partition("#")
    # ELAN keeps its time span in the body, not in the link.
    if not fragment and page_key(spanned := elan_link(annotation.body)) == page:
        fragment = spanned.partition("#")[2]
    kept, selector = selector_for(fragment)
    page = origin + page if page.startswith("/") else page
    source = as_uri(f"{page}#{kept}" if kept else page)
    specific = {"type": "SpecificResource", "source": source, "selector": selector}
    return specific if selector else source


def with_copies(form: Any, copies: list[tuple[UUID, datetime]], origin: str) -> Any:
    if not copies:
        return form
    if not (isinstance(form, dict) and ("source" in form or "selector" in form)):
        form = {"type": "SpecificResource", "source": form}
    urls = ((format_time(time), f"{origin}{href('cached', uuid)}/stream") for uuid, time in copies)
    states = [{"type": "TimeState", "sourceDate": time, "cached": url} for time, url in urls]
    return form | {"state": one_or_many([*many(form.get("state")), *states])}


def _native(annotation: Annotation) -> Json:
    label = {"label": annotation.headline} if annotation.headline else {}
    return label | ({"body": textual_body(annotation.body)} if annotation.body_content else {})
