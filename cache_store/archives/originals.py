"""What a copy is a copy of."""

from django.utils.encoding import iri_to_uri

from annotations.display.targets import ShownTarget
from annotations.models import Target
from annotations.values.links import content_link
from annotations.values.w3c.json_ld import objects, string
from cache_store.contents import format_of
from cache_store.models import CachedRepresentation


def page_copied(cached: CachedRepresentation, target: Target) -> str:
    """A note on an image also keeps the page around it, which is that page's copy."""
    scope = next((string(form.get("scope")) for form in objects(target.w3c)), "")
    if scope and format_of(cached).has_text:
        return scope
    return ShownTarget(target).page or content_link(cached.blob.sha256)


def original_of(cached: CachedRepresentation, target: Target) -> str:
    """As a URI that can stand in a header."""
    return iri_to_uri(page_copied(cached, target).strip()) or content_link(cached.blob.sha256)
