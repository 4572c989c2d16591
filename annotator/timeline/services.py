from dataclasses import replace
from uuid import UUID

from annotations import services
from annotations.models import Annotation
from annotations.values import coltime
from annotations.values.bodies import Body
from annotations.values.drafts import Draft, TargetDraft
from annotations.values.links import ELAN_URN
from annotations.values.time_places import TimePlace
from annotator.audiences import create_for
from annotator.timeline.files import Showing
from dwan_wire.errors import BadInput, quoted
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
    draft = Draft(coltime.headline_for(text), Body(text), [target_at(showing, place)], uuid=uuid)
    return create_on(actor, showing, audience, draft)


def target_at(showing: Showing, place: TimePlace) -> TargetDraft:
    link = showing.main.links[0]
    if showing.transcription is None:
        return TargetDraft(f"{link}#{place.media_fragment()}" if place else link)
    if place.tier and place.tier not in showing.transcription.by_name:
        raise BadInput(f"The transcription has no tier {quoted(place.tier)}.")
    if place.start is None:  # ELAN has no comment without a time.
        place = replace(place, start=0, end=showing.transcription.duration or None)
    return TargetDraft(f"{link}#{place.elan_fragment()}")


def create_on(actor: Principal, showing: Showing, audience: str, draft: Draft) -> Annotation:
    """A note with a target in an ELAN file is written as ELAN's own are."""
    if timed := next((each for each in draft.targets if each.link.startswith(ELAN_URN)), None):
        comment = coltime.comment_draft(
            actor.public_name, timed.link, draft.body.content, draft.uuid
        )
        others = [each for each in draft.targets if each is not timed]
        headline, targets = draft.headline or comment.headline, comment.targets + others
        draft = replace(comment, headline=headline, targets=targets, w3c=draft.w3c)
    if audience == AS_THE_FILE:
        return services.create_for_readers_of(actor, showing.main.holder, draft)
    return create_for(actor, audience, draft)
