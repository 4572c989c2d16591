"""The W3C view of annotations."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any
from uuid import UUID

from django.conf import settings
from django.db.models import F, OuterRef

from annotations.access import AnnotationQuerySet
from annotations.models import Annotation, Target, TargetUse
from annotations.values.coltime import elan_link
from annotations.values.links import page_key
from annotations.values.w3c import outline
from annotations.values.w3c.bodies import textual_body
from annotations.values.w3c.json_ld import CONTEXT, Json, as_uri, many, one_or_many
from annotations.values.w3c.selectors import selector_for
from dwan_wire.batches import batched
from dwan_wire.database.recipes import Varying
from dwan_wire.database.reuse import one_step
from dwan_wire.database.subqueries import Exists
from dwan_wire.hrefs import href
from dwan_wire.timestamps import format_time
from principals.access import related_model

_BATCH = 200


def w3c_path(uuid: UUID) -> str:
    return f"{settings.DWAN_BASE_PATH}/w3c/annotations/{uuid}"


@dataclass(frozen=True)
class Stored:
    annotation: Annotation
    targets: list[Target]
    copies: dict[int, list[tuple[UUID, datetime]]]
    """The id and time of each cached copy, by the key of its target."""


@one_step
def as_documents(annotations: AnnotationQuerySet) -> AnnotationQuerySet:
    """With all that `document_of` needs of an annotation and its owner."""
    fields = {field.name for field in Annotation._meta.concrete_fields}
    fields -= {"search_text", "short_search_text", "sort_key"}
    owner = ("owner__uuid", "owner__username", "owner__display_name", "owner__is_group")
    return annotations.select_related("owner").only(*sorted(fields), *owner)


def load(keys: Sequence[int]) -> Iterator[Stored]:
    """In the order of `keys`, with at most three queries for each batch."""
    for batch in batched(keys, _BATCH):
        rows = Annotation.objects.select_related("owner").defer("search_text").in_bulk(batch)
        yield from with_targets([rows[key] for key in batch if key in rows])


def with_targets(annotations: list[Annotation]) -> list[Stored]:
    targets, with_a_copy = defaultdict(list), []
    for target in _with_their_uses(Target.objects.all(), Varying([a.pk for a in annotations])):
        targets[target.annotation_key].append(target)
        with_a_copy += [target.use_key] * target.has_copy
    copies: dict[int, Any] = defaultdict(lambda: defaultdict(list))
    if with_a_copy:
        joined = _copies().filter(use__in=with_a_copy).order_by("pk")
        columns = ("use__annotation", "use__target", "cached__uuid", "cached__created")
        for annotation, key, uuid, created in joined.values_list(*columns):
            copies[annotation][key].append((uuid, created))
    return [Stored(row, targets[row.pk], copies[row.pk]) for row in annotations]


@one_step
def _with_their_uses(targets: Any, annotations: Any) -> Any:
    current = targets.filter(uses__annotation__in=annotations, uses__position__isnull=False)
    named = current.annotate(annotation_key=F("uses__annotation"), use_key=F("uses"))
    has_copy = Exists(_copies().filter(use=OuterRef("use_key")))
    return named.annotate(has_copy=has_copy).order_by("uses__position")


def _copies() -> Any:
    return related_model(TargetUse, "copies").objects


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
