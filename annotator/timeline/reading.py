"""A copy that runs in time, in the reader."""

from bisect import bisect_right
from dataclasses import asdict
from itertools import accumulate
from typing import Any
from urllib.parse import urlencode

from django.http import HttpRequest
from django.utils.functional import cached_property

from annotations.pages.reading import heading
from annotations.values.searching.language import sought_in
from annotations.values.searching.matches import best_of, matches_in
from annotations.values.time_places import TimePlace, place_in
from annotator.reader.entries import Entry
from annotator.reader.reading import Reading
from annotator.timeline.comments import comments_on, resolved
from annotator.timeline.files import Showing
from annotator.timeline.forms import CommentForm, RecordingForm
from annotator.timeline.services import AS_THE_FILE
from annotator.timeline.table import table_rows
from cache_store.formats.transcription.eaf import Transcription
from dwan_wire.database.journal import ANYTHING

_MOST_SEARCHED = 5_000_000


class TimedReading(Reading):
    template = "annotator/timed.html"

    @cached_property
    def showing(self) -> Showing:
        return Showing(self.cached, self.visitor)

    def notes(self) -> list[Entry]:
        return comments_on(self.showing)

    @property
    def journal_words(self) -> list[str]:
        """A comment's link may hold its place, and is then a page of its own."""
        return [ANYTHING]

    def entries(self) -> list[Entry]:
        return self.notes()

    def context(self, request: HttpRequest) -> dict[str, Any]:
        showing, transcription, entries = self.showing, self.showing.transcription, self.entries()
        asked, holder = resolved(_asked_for(request), transcription), showing.main.holder
        if not asked and transcription and self.visitor:
            asked = resolved(_best_match(transcription, request.GET.get("q", "")), transcription)
        is_private = not (holder.is_open or holder.grants.exists() or holder.filings.exists())
        audience = "everyone" if is_private and self._joins_a_discussion(entries) else AS_THE_FILE
        notice = _notice(showing, is_private=is_private)
        return self.context_with(entries) | {
            "showing": showing,
            "holder": heading(holder, self.visitor),
            "is_private": is_private,
            "notice": notice,
            "form": self.visitor and CommentForm(None, showing, self.visitor, asked, audience),
            "recording_form": RecordingForm(),
            "is_table": transcription and request.GET.get("view") == "table",
            "rows": transcription and table_rows(transcription, asked),
            "played": _played(asked, showing.origin),
            "timeline": {
                "tiers": _tiers(showing),
                "origin": showing.origin,
                "place": asdict(asked),
                "audience": audience,
                "notice": notice,
            },
        }

    def _joins_a_discussion(self, entries: list[Entry]) -> bool:
        """Someone who uploads a file that colleagues discuss openly in ELAN means to be heard."""
        others = (entry.annotation for entry in entries if entry.annotation.owner != self.visitor)
        return bool(self.showing.main.cached.elan_urn) and any(o.public_level for o in others)


def _notice(showing: Showing, *, is_private: bool) -> str:
    sentences = []
    if is_private:
        sentences += [
            f"Only {showing.main.holder.owner.public_name} can open this file so far.",
            "Sharing it later does not share earlier comments.",
        ]
    if showing.main.cached.elan_urn:
        sentences.append("Those who can read the comment also get it in ELAN.")
    elif showing.transcription:
        sentences.append("This file has no URN, so ELAN will not see comments on it.")
    return " ".join(sentences)


def _asked_for(request: HttpRequest) -> TimePlace:
    """Links inside the page have `t` and `anno` in the query, so that they need no script."""
    moved = urlencode({name: request.GET[name] for name in ("t", "anno") if name in request.GET})
    return place_in(f"?{request.GET.urlencode()}#{moved}")


def _best_match(transcription: Transcription, q: str) -> TimePlace:
    segments = [segment for tier in transcription.tiers for segment in tier.segments]
    texts = [f"{segment.text}\n" for segment in segments] if q else []
    if not (matches := matches_in("".join(texts)[:_MOST_SEARCHED], sought_in(q))):
        return TimePlace()
    found = segments[bisect_right(list(accumulate(map(len, texts))), best_of(matches).start)]
    return TimePlace(found.start, found.end or None, found.tier, found.id)


def _played(asked: TimePlace, origin: int) -> str:
    span = TimePlace((asked.start or 0) + origin, asked.end and asked.end + origin)
    return f"#{span.media_fragment()}" if span.start or span.end else ""


def _tiers(showing: Showing) -> list[dict[str, Any]]:
    return [
        {
            "name": tier.name,
            "depth": tier.depth,
            "segments": [(s.start, s.end, s.text, int(s.is_estimated)) for s in tier.segments],
        }
        for tier in (showing.transcription.tiers if showing.transcription else ())
    ]
