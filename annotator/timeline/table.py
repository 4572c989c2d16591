"""A transcription as plain rows. A template would take a second over the nine thousand of one."""

from html import escape
from urllib.parse import quote

from django.utils.safestring import SafeString, mark_safe

from annotations.values.time_places import TimePlace, format_clock
from cache_store.formats.transcription.eaf import Segment, Transcription


def table_rows(transcription: Transcription, asked: TimePlace) -> SafeString:
    segments, chosen = transcription.segments, transcription.by_id.get(asked.segment)
    if chosen is None and asked.start is not None:
        later = (s for s in segments if s.end > asked.start and asked.tier in ("", s.tier))
        chosen = next(later, None)
    return mark_safe("".join(_row(segment, segment is chosen) for segment in segments))


def _row(segment: Segment, is_chosen: bool) -> str:
    about, name = "≈" if segment.is_estimated else "", quote(segment.id, safe="")
    # With no script, a browser still scrolls to #anno=a1, and to what has the focus.
    return (
        f'<tr id="anno={name}"><td><a href="?view=table&amp;anno={name}"{" autofocus" * is_chosen}>'
        f"{about}{format_clock(segment.start)}</a><td>{format_clock(segment.end)}"
        f"<td>{escape(segment.tier)}<td dir=auto>{escape(segment.text)}"
    )
