"""How an annotation's targets are grouped: alone, in a list, or in a Composite or Choice.

Each target is a row of its own, so the stored document keeps only an outline. In it, a digest of
its link stands for each target, and an edit that removes a target leaves nothing of it there.
"""

import hashlib
from collections import defaultdict
from typing import Any

from annotations.values.w3c.selectors import link_of
from dwan_wire.errors import BadInput, quoted


def split(targets: Any, found: list[Any]) -> Any:
    """Returns the outline, and adds each single target to `found`."""
    if isinstance(targets, list):
        return [split(target, found) for target in targets]
    if isinstance(targets, dict) and "items" in targets and "source" not in targets:
        return targets | {"items": split(targets["items"], found)}
    link = link_of(targets)
    # Annotorious and Recogito leave the source out where the page has only one.
    if not (link.strip() or (isinstance(targets, dict) and targets.get("selector"))):
        raise BadInput(
            f"The target {quoted(str(targets))} names neither a resource nor a selector."
        )
    found.append(targets)
    return _digest(link)


def fill(outline: Any, targets: list[tuple[str, Any]]) -> Any:
    """Put (link, W3C form) pairs back in. Any that the outline does not know follow at the end."""
    forms = [form for _, form in targets]
    if not any(
        isinstance(part, dict) for part in (outline if isinstance(outline, list) else [outline])
    ):
        return forms if len(forms) != 1 or isinstance(outline, list) else forms[0]
    waiting = defaultdict(list)
    for position, (link, _) in enumerate(targets):
        waiting[_digest(link)].append(position)

    def filled(part: Any) -> Any:
        if isinstance(part, list):
            return [item for item in map(filled, part) if item]
        if isinstance(part, dict):
            return part | {"items": items} if (items := filled(part["items"])) else None
        return forms[waiting[part].pop(0)] if waiting[part] else None

    known = filled(outline)
    added = [forms[position] for position in sorted(p for rest in waiting.values() for p in rest)]
    if not added:
        return known
    return [*(known if isinstance(known, list) else filter(None, [known])), *added]


def _digest(link: str) -> str:
    return hashlib.sha256(link.encode()).hexdigest()[:16]
