"""A transcription as plain rows. A template would take a second over the nine thousand of one."""

from html import escape
from urllib.parse import quote

from django.utils.safestring import SafeString, mark_safe

from annotations.time_places import format_clock
from cache_store.timed.eaf import Segment, Transcription


def table_rows(transcription: Transcription) -> SafeString:
    return mark_safe("".join(map(_row, transcription.segments)))


def _row(segment: Segment) -> str:
    about, name = "≈" if segment.is_estimated else "", quote(segment.id, safe="")
    # The id lets a browser follow #anno=a1 by itself.
    return (
        f'<tr id="anno={name}"><td><a href="?view=table&amp;anno={name}#comment">'
        f"{about}{format_clock(segment.start)}</a><td>{format_clock(segment.end)}"
        f"<td>{escape(segment.tier)}<td dir=auto>{escape(segment.text)}"
    )
