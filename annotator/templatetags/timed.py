from typing import Any

from django import template
from django.db.models import Q

from annotations.models import Annotation, Target, TargetUse
from annotations.values.links import ELAN_URN, page_hash
from annotations.values.time_places import format_clock, without_place
from annotator.timeline.comments import place_of
from cache_store.models import CachedRepresentation
from principals.views.access import visitor

register = template.Library()
register.filter("clock", format_clock)


@register.inclusion_tag("cache_store/in_place.html", takes_context=True)
def in_place(context: Any, annotation: Annotation, target: Target) -> dict[str, Any]:
    """A link to the newest transcription or recording in which this comment shows."""
    link, caller = without_place(target.link), visitor(context["request"])
    is_elan = link.startswith(ELAN_URN)
    if target.annotation_uuid or not (is_elan or place_of(annotation, target)):
        return {}
    files = CachedRepresentation.objects.exclude(timed_kind="")
    uses = TargetUse.objects.filter(target__page_hash__in=[page_hash(link), target.page_hash])
    known = Q(elan_urn=link) if is_elan else Q(pk__in=files.joined_to(uses.readable(caller)))
    return {
        "file": files.readable(caller).filter(known).order_by("pk").last(),
        "annotation": annotation,
        "could_upload": is_elan and caller,
    }
