"""What the author of a new copy should know about it."""

from cache_store.contents import format_of
from cache_store.models import CachedRepresentation

_USE_THE_EXTENSION = " If the page is built by scripts or needs a sign-in, use the extension."


def headers_for_new(cached: CachedRepresentation, warning: str) -> dict[str, str]:
    return {"Location": cached.href} | ({"DWAN-Warning": warning} if warning else {})


def warning_about(cached: CachedRepresentation) -> str:
    """In ASCII, since it goes into a header too. Empty if the copy is all that it should be."""
    if not format_of(cached).has_text:
        return "" if cached.blob.size else "The copy is empty."
    advice = _USE_THE_EXTENSION if cached.was_captured else ""
    if cached.facts and cached.facts.outline is not None and not len(cached.facts.outline):
        return f"The copy has no text.{advice}"
    if cached.copies.filter(start=None).exclude(located_by="").exists():
        return f"The copy does not have the annotated passage.{advice}"
    return ""
