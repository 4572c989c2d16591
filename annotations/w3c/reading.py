"""From a W3C annotation to a draft. All that we do not understand is kept as it was sent."""

import json
import re
from dataclasses import replace
from typing import Any
from uuid import UUID

from annotations.values.bodies import Body
from annotations.values.drafts import Draft, TargetDraft
from annotations.values.links import annotation_id_in
from annotations.values.w3c import json_ld, outline
from annotations.values.w3c.bodies import main_body
from annotations.values.w3c.open_annotation import from_open_annotation
from annotations.values.w3c.selectors import link_of
from annotations.w3c.writing import Stored, supplied_by_server, target_form, with_copies
from dwan_wire import timestamps
from dwan_wire.errors import BadInput, Conflict
from dwan_wire.hrefs import UUID_PATTERN

_OUR_COPY = re.compile(rf"/api/cached/{UUID_PATTERN}/stream\Z")


def read_new(sent: Any) -> Draft:
    """The server gives the annotation its id, and the one that it came with becomes `via`."""
    document = _annotation(sent)
    former = json_ld.id_of(document)
    if re.fullmatch(f"#?{UUID_PATTERN}", former):
        former = f"urn:uuid:{former.removeprefix('#')}"
    if json_ld.is_absolute(former) and former not in json_ld.many(document.get("via")):
        document["via"] = json_ld.one_or_many([*json_ld.many(document.get("via")), former])
    return _draft(document)


def read_replacement(sent: Any, stored: Stored, origin: str) -> Draft:
    """What is sent back as it was shown stays as it is stored, with all that W3C cannot say."""
    document, annotation = _annotation(sent), stored.annotation
    if annotation_id_in(json_ld.id_of(document)) not in (None, annotation.uuid) and json_ld.id_of(
        document
    ).startswith(origin):
        raise BadInput("The id in the body is that of another annotation.")
    _keep_provenance(document, annotation.w3c or {})
    for name, value in supplied_by_server(stored, origin).items():
        if document.get(name) == value:
            del document[name]
    draft = _draft(document)
    unchanged: dict[str, list[TargetDraft]] = {}
    for target in stored.targets:
        form = target_form(target, annotation, origin)
        unchanged.setdefault(_identity(form), []).append(target.as_draft())
    targets = [(unchanged.get(_identity(new.w3c)) or [new]).pop(0) for new in draft.targets]
    return replace(draft, targets=targets, body=_still_xml(draft.body, annotation.body))


def _annotation(sent: Any) -> json_ld.Json:
    if not isinstance(sent, dict):
        raise BadInput("This is no annotation: send one JSON object with a target.")
    if (kinds := json_ld.types_of(sent)) and "Annotation" not in kinds:
        raise BadInput(f"This is no annotation: its type is {', '.join(sorted(kinds))[:80]}.")
    document = from_open_annotation(sent) if "on" in sent and "target" not in sent else dict(sent)
    if not document.get("target"):
        raise BadInput("The annotation has no target.")
    return document


def _draft(document: json_ld.Json) -> Draft:
    found: list[Any] = []
    kept = {name: value for name, value in document.items() if name not in ("id", "@id", "@type")}
    kept["target"] = outline.split(document["target"], found)
    if json_ld.CONTEXT not in (contexts := json_ld.many(kept.get("@context"))):
        kept["@context"] = json_ld.one_or_many([json_ld.CONTEXT, *contexts])
    if "Annotation" not in json_ld.many(kept.get("type")):
        kept["type"] = "Annotation"
    targets = [TargetDraft(link_of(target), w3c=target) for target in found]
    return Draft(json_ld.first_text(document.get("label")), main_body(document), targets, w3c=kept)


def _keep_provenance(document: json_ld.Json, stored: json_ld.Json) -> None:
    """The protocol has a server keep `canonical` and `via` once they are set."""
    for name in ("canonical", "via"):
        if name in stored and json_ld.many(document.setdefault(name, stored[name])) != json_ld.many(
            stored[name]
        ):
            raise Conflict(f"`{name}` cannot be changed once it is set.")


def _identity(form: Any) -> str:
    """The same for a target whichever of our own cached copies it was shown with."""
    wrapped = with_copies(form, [(UUID(int=0), timestamps.now())], "")
    states = json_ld.many(wrapped["state"])
    foreign = [
        s for s in states if not (isinstance(s, dict) and _OUR_COPY.search(str(s.get("cached"))))
    ]
    return json.dumps(wrapped | {"state": foreign}, sort_keys=True)


def _still_xml(sent: Body, stored: Body) -> Body:
    if sent.content == stored.content and sent.media_type == (stored.media_type or "text/plain"):
        return stored
    return sent.as_xml() if stored.is_xml and sent.media_type == stored.media_type else sent
