"""A record's images. Browsers get them from this server alone, and never from the collection's."""

from uuid import UUID

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.views.decorators.http import require_safe

from cache_store import derived
from cache_store.blobs import open_blob
from dwan_wire.confinement.pool import confined
from dwan_wire.errors import Forbidden, NotFound
from dwan_wire.http.query import Query
from principals.models import Principal
from principals.views.access import signed_in
from records.documents.summary import pictures
from records.evidence import box_in
from records.models import RecordImage
from records.pictures import SIDES, WHOLE, picture_of
from records.services.images import fetch_image
from records.views.browsing import fetch_version


def image_at(caller: Principal, cid: UUID, number: int) -> RecordImage:
    """Fetched if nobody has asked for it yet."""
    version = fetch_version(cid)
    if not (found := pictures(version.read())[number - 1 : number] if number else None):
        raise NotFound(f"This record has no image {number}.")
    return fetch_image(caller, version.record, found[0].link)


@require_safe
@signed_in
def fetch(request: HttpRequest, caller: Principal, cid: UUID, number: int) -> HttpResponse:
    if request.META.get("HTTP_SEC_FETCH_SITE") == "cross-site":
        raise Forbidden("Another site cannot have an image fetched in your name. Open the record.")
    kept = image_at(caller, cid, number)
    return redirect(reverse("record-picture", args=[kept.cached.uuid], query=request.GET))


@require_safe
def picture(request: HttpRequest, cid: UUID) -> HttpResponse:
    kept = RecordImage.objects.select_related("cached__blob").filter(cached__uuid=cid).first()
    if kept is None:
        raise NotFound(f"There is no image {cid} of a record.")
    query, blob = Query(request), kept.cached.blob
    side = SIDES[query.choice("size", list(SIDES), default="page")]
    box = box_in(region) if (region := query.get("region")) else WHOLE

    def make() -> bytes:
        with open_blob(blob) as file:
            return confined("The image", picture_of, file.read(), side, box)

    content = derived.remembered(blob.sha256, "-".join(map(str, ("picture", side, *box))), make)
    return HttpResponse(content, "image/jpeg", headers={"Cache-Control": "private, max-age=86400"})
