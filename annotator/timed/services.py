from dataclasses import replace

from annotations import coltime, services
from annotations.bodies import Body
from annotations.drafts import Draft, TargetDraft
from annotations.links import ELAN_URN
from annotations.models import Annotation
from annotations.time_places import TimePlace
from annotator.audiences import create_for
from cache_store.services import join_copy
from cache_store.timed.files import Showing
from dwan_wire.transactions import one_transaction
from principals.models import Principal

AS_THE_FILE = "file"


@one_transaction
def create_comment(
    actor: Principal, showing: Showing, place: TimePlace, text: str, audience: str
) -> Annotation:
    file, draft = showing.main, _draft(actor, showing, place, text)
    if audience == AS_THE_FILE:
        comment = services.create_for_readers_of(actor, file.holder, draft)
    else:
        comment = create_for(actor, audience, draft)
    # A comment must not hand the file to anyone new, and ELAN reuses the targets on its URN.
    if audience in (AS_THE_FILE, "me") and not file.links[0].startswith(ELAN_URN):
        join_copy(actor, comment.current_uses()[0].target, file.cached)
    return comment


def _draft(actor: Principal, showing: Showing, place: TimePlace, text: str) -> Draft:
    link = showing.main.links[0]
    if showing.transcription is None:
        link += f"#{place.media_fragment()}" if place else ""
    else:
        if place.start is None:  # ELAN has no comment without a time.
            place = replace(place, start=0, end=showing.transcription.duration or None)
        link += f"#{place.elan_fragment()}"
        if link.startswith(ELAN_URN):
            return coltime.comment_draft(actor, link, text)
    return Draft(coltime.headline_for(text), Body(text), [TargetDraft(link)])
