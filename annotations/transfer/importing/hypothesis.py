"""Hypothesis's API and export rows, as W3C annotations."""

from typing import Any

from annotations.values.w3c.json_ld import (
    Json,
    first_text,
    many,
    objects,
    one_or_many,
    string,
    types_of,
)

_WORLD = "group:__world__"


def is_hypothesis(item: Any) -> bool:
    return isinstance(item, dict) and "uri" in item and not types_of(item)


def is_public(row: Json) -> bool:
    """Where a row does not say, it is taken for private."""
    return any(_WORLD in many(rights.get("read")) for rights in objects(row.get("permissions")))


def parent_of(row: Json) -> str:
    references = many(row.get("references"))
    return f"urn:hypothesis:{string(references[-1])}" if references else ""


def from_hypothesis(row: Json) -> Json:
    tags = many(row.get("tags"))
    bodies = [{"type": "TextualBody", "value": tag, "purpose": "tagging"} for tag in tags]
    if text := string(row.get("text")):
        bodies.insert(0, {"type": "TextualBody", "value": text, "format": "text/markdown"})
    user = string(row.get("user"))
    shown_name = next((info.get("display_name") for info in objects(row.get("user_info"))), None)
    name = string(shown_name) or user.removeprefix("acct:").partition("@")[0]
    motivation = "commenting" if text else "highlighting"
    document = {
        "id": f"urn:hypothesis:{row['id']}" if row.get("id") else None,
        "via": next((links.get("html") for links in objects(row.get("links"))), None),
        "motivation": "replying" if parent_of(row) else motivation,
        "creator": {"id": user, "type": "Person", "name": name} if user else None,
        "created": row.get("created"),
        "modified": row.get("updated"),
        "body": bodies,
        "target": one_or_many(
            [_target(target, row) for target in objects(row.get("target")) or [{}]]
        ),
    }
    return {name: value for name, value in document.items() if value}


def _target(target: Json, row: Json) -> Any:
    source = string(target.get("source")) or string(row["uri"])
    selectors = [_selector(selector) for selector in objects(target.get("selector"))]
    title = next((first_text(page.get("title")) for page in objects(row.get("document"))), "")
    label = {"label": title} if title else {}
    if not selectors:
        return {"id": source, **label} if title else source
    return {"type": "SpecificResource", "source": source, "selector": selectors, **label}


def _selector(selector: Json) -> Json:
    """Hypothesis has a RangeSelector of its own, which the standard's can express."""
    if "startContainer" not in selector:
        return selector

    def boundary(side: str) -> Json:
        offset = selector.get(f"{side}Offset", 0)
        return {
            "type": "XPathSelector",
            "value": f"/html/body{string(selector.get(f'{side}Container'))}",
            "refinedBy": {"type": "TextPositionSelector", "start": offset, "end": offset},
        }

    ends = {f"{side}Selector": boundary(side) for side in ("start", "end")}
    return {"type": "RangeSelector"} | ends
