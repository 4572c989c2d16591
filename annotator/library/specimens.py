"""Opening a record's image in the reader, where regions are drawn."""

from uuid import UUID

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.views.decorators.http import require_POST

from annotator.holding import hold_again
from dwan_wire.database.transactions import one_transaction
from principals.models import Principal
from principals.views.access import signed_in
from records.models import RecordImage
from records.views.images import image_at


@require_POST
@signed_in
def annotate_image(request: HttpRequest, caller: Principal, cid: UUID, number: int) -> HttpResponse:
    _hold(caller, image := image_at(caller, cid, number))
    return redirect("cached", image.cached.uuid)


@one_transaction
def _hold(actor: Principal, image: RecordImage) -> None:
    """The reader learns from a holder which address the copy stands for."""
    if not image.cached.copies.filter(use__annotation__owner=actor).exists():
        hold_again(actor, image.link, image.cached)
