from dataclasses import replace
from uuid import UUID

from annotations import services
from annotations.models import Annotation
from annotations.values import coltime
from annotations.values.bodies import Body
from annotations.values.drafts import Draft, TargetDraft
from annotations.values.links import ELAN_URN
from annotations.values.notes import note_in, with_note
from annotations.values.time_places import TimePlace
from annotator.audiences import create_for
from cache_store.timed.files import Showing
from principals.models import Principal

AS_THE_FILE = "file"


def create_comment(
    actor: Principal,
    showing: Showing,
    place: TimePlace,
    text: str,
    audience: str,
    uuid: UUID | None = None,
) -> Annotation:
    """It gets no copy of the file, which its readers could then open and its author pass on."""
    draft = _draft(actor, showing, place, text, uuid)
    if audience == AS_THE_FILE:
        return services.create_for_readers_of(actor, showing.main.holder, draft)
    return create_for(actor, audience, draft)


def reword(actor: Principal, comment: Annotation, text: str) -> None:
    if text != (former := note_in(comment.body).text):
        was_start = comment.headline == coltime.headline_for(former)
        headline = coltime.headline_for(text) if was_start else None
        services.edit_annotation(
            actor, comment.uuid, headline=headline, body=with_note(comment.body, text)
        )


def _draft(
    actor: Principal, showing: Showing, place: TimePlace, text: str, uuid: UUID | None
) -> Draft:
    link = showing.main.links[0]
    if showing.transcription is None:
        link += f"#{place.media_fragment()}" if place else ""
    else:
        if place.start is None:  # ELAN has no comment without a time.
            place = replace(place, start=0, end=showing.transcription.duration or None)
        link += f"#{place.elan_fragment()}"
        if link.startswith(ELAN_URN):
            return coltime.comment_draft(actor.public_name, link, text, uuid)
    return Draft(coltime.headline_for(text), Body(text), [TargetDraft(link)], uuid=uuid)
