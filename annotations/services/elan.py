"""ELAN sends again what is already here, as far as it could read it. Only what is new is taken.

It writes back each comment that it fetches and may change: the body, and then the start of the
message if the headline is anything else. After a poll that failed, it posts all its comments anew.
"""

import re
from dataclasses import replace
from uuid import UUID

from django.db import connection
from django.db.models import Q

from annotations.models import Annotation
from annotations.search.targets import has_target
from annotations.services.content import create_annotation
from annotations.services.steps import Written, lock_for_change, save_content
from annotations.values import coltime
from annotations.values.bodies import Body
from annotations.values.coltime import Comment, comment_in
from annotations.values.drafts import Draft
from annotations.values.links import ELAN_URN, page_hash
from annotations.values.time_places import place_in
from dwan_wire.database.transactions import one_transaction
from dwan_wire.errors import Forbidden
from principals.levels import Level
from principals.models import Principal

_VERSIONS_RECALLED = 5


def post_annotation(actor: Principal, draft: Draft, default_public: Level = Level.READ) -> Written:
    """As `create_annotation`, but one owner, file and ColTimeMessageID make one comment."""
    files = [target.link for target in draft.targets if target.link.strip().startswith(ELAN_URN)]
    if files and (message_id := comment_in(draft.body).id):
        return _post_comment(actor, draft, default_public, files[0], message_id)
    return create_annotation(actor, draft, default_public)


@one_transaction
def write_back_body(
    actor: Principal, uuid: UUID, *, body: Body, if_match: str | None = None
) -> Written:
    annotation = lock_for_change(actor, uuid, Level.WRITE, if_match)
    stored, sent = comment_in(annotation.body), comment_in(body)
    if not sent.is_coltime:
        _save(actor, annotation, annotation.headline, body)
    elif stored.is_coltime or (sent.id and sent.message):
        if not _is_an_echo(sent, annotation):
            _take_comment(actor, annotation, body)
    elif sent.message != stored.message:
        raise Forbidden(f"Annotation {uuid} is no ELAN comment. Edit it on its page.")
    return Written(annotation)


@one_transaction
def write_back_headline(
    actor: Principal, uuid: UUID, *, headline: str, if_match: str | None = None
) -> Written:
    annotation = lock_for_change(actor, uuid, Level.WRITE, if_match)
    message = comment_in(annotation.body).message
    known = [annotation.headline, *(comment.message for comment in _recent_comments(annotation))]
    if any(coltime.is_start_of(headline, text) for text in known):
        headline = _headline_with(annotation, message)
    _save(actor, annotation, headline, annotation.body)
    return Written(annotation)


@one_transaction
def _post_comment(
    actor: Principal, draft: Draft, default_public: Level, file: str, message_id: str
) -> Written:
    if connection.features.has_select_for_update:
        # There may be no comment to lock yet, so one person's posts take turns.
        list(Principal.objects.filter(pk=actor.pk).select_for_update(no_key=True).values("pk"))
    if (annotation := _posted_before(actor, file, message_id)) is None:
        return create_annotation(actor, draft, default_public)
    if not annotation.frozen and _is_newer(comment_in(draft.body), annotation):
        kept = {use.target.link: use.target.href for use in annotation.current_uses()}
        hrefs = {target.href: kept[target.link] for target in draft.targets if target.link in kept}
        body = draft.body.with_hrefs(hrefs | {draft.placeholder: annotation.href})
        _take_comment(actor, annotation, body)
    return Written(annotation, is_repeat=True)


def _posted_before(owner: Principal, file: str, message_id: str) -> Annotation | None:
    """The oldest, which is the one that ELAN shows if there are several."""
    never_escaped = re.split(r"[^\w-]", message_id[:100])[0]
    candidates = Annotation.objects.filter(
        has_target(Q(page_hash=page_hash(file))), owner=owner, body_content__contains=never_escaped
    )
    rows = candidates.select_related("owner").select_for_update(of=["self"], no_key=True)
    found = rows.order_by("created", "pk").iterator(chunk_size=10)
    return next((row for row in found if comment_in(row.body).id == message_id), None)


def _is_newer(sent: Comment, annotation: Annotation) -> bool:
    stored = comment_in(annotation.body)
    if sent.modified != stored.modified:
        return sent.modified > stored.modified
    return not any(_says_the_same(sent, earlier) for earlier in _recent_comments(annotation))


def _is_an_echo(sent: Comment, annotation: Annotation) -> bool:
    """Of an earlier version. Whoever returns to its words on purpose gives them a new date."""
    current, *earlier = _recent_comments(annotation)
    return sent.modified != current.modified and any(
        sent.modified == old.modified and _says_the_same(sent, old) for old in earlier
    )


def _take_comment(actor: Principal, annotation: Annotation, body: Body) -> None:
    stored, sent = comment_in(annotation.body), comment_in(body)
    if _says_the_same(sent, stored):
        body = annotation.body
    elif (link := _link_meant(sent.link, stored.link)) != sent.link:
        body = coltime.with_link(body, link)
    _save(actor, annotation, _headline_with(annotation, sent.message), body)


def _says_the_same(sent: Comment, stored: Comment) -> bool:
    link = _link_meant(sent.link, stored.link)
    return replace(sent, link=link, modified=stored.modified) == stored


def _link_meant(sent: str, stored: str) -> str:
    """With what ELAN lost of the stored one: it ends a tier's name at a semicolon, for one."""
    if not sent or sent.startswith("urn:unknown"):  # It took the stored one for no URI.
        return stored
    file, new, old = sent.partition("#")[0], place_in(sent), place_in(stored)
    if file != stored.partition("#")[0] or new.tier not in (old.tier, old.tier.partition(";")[0]):
        return sent
    times = (old.start, old.end)
    # It takes whole seconds, as in t=1/2, for milliseconds.
    misread = tuple(time // 1000 if time and time % 1000 == 0 else time for time in times)
    if new.start is None or (new.start, new.end) in (times, misread):
        return stored
    return sent if new.tier == old.tier else f"{file}#{replace(new, tier=old.tier).elan_fragment()}"


def _headline_with(annotation: Annotation, message: str) -> str:
    """One that was made from the message follows it. One that a person chose stays."""
    headline, recent = annotation.headline, _recent_comments(annotation)
    is_made = any(coltime.is_start_of(headline, comment.message) for comment in recent)
    is_right = headline == message[: coltime.HEADLINE_LENGTH]
    return coltime.headline_for(message) if is_made and not is_right else headline


def _recent_comments(annotation: Annotation) -> list[Comment]:
    """An edit through another door may have come between ELAN's reading and its writing."""
    versions = annotation.versions().reverse()[:_VERSIONS_RECALLED]
    return [comment_in(content.body) for content in (annotation, *versions)]


def _save(actor: Principal, annotation: Annotation, headline: str, body: Body) -> None:
    """A revision for nothing would tell followers, and make every other ELAN fetch it again."""
    if (headline, body) != (annotation.headline, annotation.body):
        annotation.set_content(headline, body)
        save_content(actor, annotation)
