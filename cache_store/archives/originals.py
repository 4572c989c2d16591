"""What a copy is a copy of."""

from django.utils.encoding import iri_to_uri

from annotations.display.targets import ShownTarget
from annotations.models import Target
from annotations.values.links import content_link
from annotations.values.w3c.json_ld import objects, string
from cache_store.contents import format_of
from cache_store.models import CachedRepresentation


def original_of(cached: CachedRepresentation, target: Target) -> str:
    """As a URI that can stand in a header. A note on an image also keeps the page around it."""
    scope = next((string(form.get("scope")) for form in objects(target.w3c)), "")
    page = (scope if scope and format_of(cached).has_text else "") or ShownTarget(target).page
    return iri_to_uri(page.strip()) or content_link(cached.blob.sha256)
