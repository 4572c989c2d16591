from dataclasses import replace

from annotations import coltime, services
from annotations.bodies import Body
from annotations.drafts import Draft, TargetDraft
from annotations.links import ELAN_URN
from annotations.models import Annotation
from annotations.time_places import TimePlace
from annotator.audiences import create_for
from cache_store.timed.files import Showing
from principals.models import Principal

AS_THE_FILE = "file"


def create_comment(
    actor: Principal, showing: Showing, place: TimePlace, text: str, audience: str
) -> Annotation:
    """It gets no copy of the file, which its readers could then open and its author pass on."""
    draft = _draft(actor, showing, place, text)
    if audience == AS_THE_FILE:
        return services.create_for_readers_of(actor, showing.main.holder, draft)
    return create_for(actor, audience, draft)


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
