"""From an item of a file to a draft with a lasting identity."""

import json
from dataclasses import dataclass, replace

from lxml import etree

from annotations.dwan.reading import read_annotation
from annotations.services.targets import check_targets
from annotations.transfer.importing import hypothesis
from annotations.transfer.importing.files import Item
from annotations.values.drafts import Draft
from annotations.values.links import page_key
from annotations.values.w3c.json_ld import Json, id_of, is_absolute, many, string
from annotations.w3c.reading import read_new
from dwan_wire.errors import Refusal
from dwan_wire.limits import check_limit
from dwan_wire.xml.parsing import Element
from dwan_wire.xml.reading import child_text


@dataclass(frozen=True)
class Entry:
    draft: Draft
    former_id: str
    identity: str
    """The same whenever this annotation is imported again."""
    may_be_public: bool = True
    parent: str = ""


def entry_for(item: Item) -> Entry | None:
    """None for an annotation that only puts an image on a IIIF canvas."""
    if isinstance(item, Refusal):
        raise item
    entry = _from_xml(item) if isinstance(item, Element) else _from_json(item)
    check_targets(entry.draft.targets)
    motivations = map(string, many((entry.draft.w3c or {}).get("motivation")))
    is_painting = any(motivation.endswith("painting") for motivation in motivations)
    return None if is_painting and entry.draft.body.media_type == "text/uri-list" else entry


def _from_json(item: Item) -> Entry:
    content = json.dumps(item, sort_keys=True, ensure_ascii=False)
    check_limit("DWAN_MAX_DOCUMENT_BYTES", len(content), "The annotation")
    if not hypothesis.is_hypothesis(item):
        draft = _with_elans_body(read_new(item))
        return Entry(draft, id_of(item), _identity(id_of(item), draft, content))
    document = hypothesis.from_hypothesis(item)
    former, parent = id_of(document), hypothesis.parent_of(item)
    return Entry(read_new(document), former, former or content, hypothesis.is_public(item), parent)


def _with_elans_body(draft: Draft) -> Draft:
    """W3C has it as text, and ELAN needs it as XML again."""
    is_elans = draft.body.essence.endswith("/xml") and "ColTime" in draft.body.content
    return replace(draft, body=draft.body.as_xml()) if is_elans else draft


def _from_xml(root: Element) -> Entry:
    size = len(etree.tostring(root, encoding="utf-8", with_tail=False))
    check_limit("DWAN_MAX_DOCUMENT_BYTES", size, "The annotation")
    draft = read_annotation(root)
    origin = {"creator": draft.owner, "modified": child_text(root, "lastModified").strip()}
    provenance: Json = {name: value for name, value in origin.items() if value}
    content = repr((draft.placeholder, draft.headline, draft.body, draft.targets))
    return Entry(
        replace(draft, w3c=provenance or None),
        draft.placeholder,
        _identity(draft.placeholder, draft, content),
    )


def _identity(former_id: str, draft: Draft, content: str) -> str:
    """An id such as `#1` means something only in its file, and two tools may both use localhost."""
    if is_absolute(former_id) and draft.targets:
        return f"{former_id} {page_key(draft.targets[0].link)}"
    return content
