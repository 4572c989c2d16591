"""What every format implements."""

from dataclasses import dataclass
from functools import lru_cache
from typing import ClassVar

import filetype
from django.utils.functional import cached_property

from annotations.values.regions import Shape
from annotations.values.w3c.json_ld import Json
from cache_store.formats.transcription.eaf import Transcription
from cache_store.remapping.page_text import PageText, Span
from cache_store.resources import Resource

START_BYTES = 2**20
_CONTEXT = 32
_MEDIA = ("image/", "audio/", "video/")


@dataclass(frozen=True)
class Facts:
    timed_kind: str = ""
    elan_urn: str = ""
    size: tuple[int, int] | None = None
    """Of a picture, in pixels."""


@dataclass(frozen=True)
class Description:
    """What a document says of itself."""

    title: str = ""
    authors: tuple[str, ...] = ()
    date: str = ""
    doi: str = ""
    language: str = ""
    pdf_link: str = ""
    fingerprint: str = ""
    """A URN that other tools know it by. Unrelated files can have the same one."""
    likeness: str = ""
    """A hash of what it shows, which is the same for a file that was only saved again."""


@dataclass(frozen=True)
class Heading:
    """An entry in a table of contents."""

    level: int
    title: str
    fragment: str


@dataclass(frozen=True)
class Mark:
    """A note's passage or region, for a reader without scripts."""

    name: str
    colour: str
    title: str
    span: Span | None = None
    is_changed: bool = False
    shapes: tuple[Shape, ...] = ()


@dataclass(frozen=True)
class Format:
    """A file, read as one kind. This class itself is for a file of no known kind.

    `is_recognised` and `facts` get only the start of the file. The other methods run in a confined
    process, so a format imports no model.
    """

    file: Resource

    name: ClassVar[str] = "other"
    """It is stored, and so never changes."""
    label: ClassVar[str] = "file"
    noun: ClassVar[str] = "File"
    """What the library calls a document of this kind."""
    stage: ClassVar[str] = "download"
    """Where the reader puts it: its `document` in a "frame", its "pages", or on a "timeline"."""
    media_type: ClassVar[str] = ""
    suffixes: ClassVar[tuple[str, ...]] = ()
    """An upload with such a name must be in this format."""
    has_text: ClassVar[bool] = False
    """Without text, it is only ever given the start of the file, which the browser loads itself."""
    is_packed: ClassVar[bool] = False
    """Its words cannot be seen in its bytes."""
    has_parts: ClassVar[bool] = False
    """It refers to styles and images, which a capture puts into it."""
    is_read_in_place: ClassVar[bool] = False
    """It is a publication, as `in_place` describes, and may have `contents`."""
    is_typeset: ClassVar[bool] = False
    """Its text is worked out from where its letters stand."""

    def is_recognised(self) -> bool:
        return False

    def facts(self) -> Facts:
        return Facts()

    def check(self) -> None:
        """Refuses an upload that could not be shown."""
        self.text()

    def text(self) -> PageText:
        """What quotes are taken from, and offsets count in."""
        return PageText("")

    def searched_text(self) -> str:
        """The words that a reader sees."""
        return read(self).text

    def description(self) -> Description:
        return Description()

    def contents(self) -> list[Heading]:
        return []

    def selectors_for(self, spans: list[Span]) -> list[list[Json]]:
        """What a target says of each of these passages."""
        return [_text_selectors(read(self).text, *span) for span in spans]

    def part(self, name: str) -> Resource | None:
        """A picture or a font that its `document` loads as `parts/<name>`."""
        return None

    @staticmethod
    def text_rule() -> str:
        """Of one that is read in place: it changes when the same bytes may give another text."""
        return ""

    def transcription(self) -> Transcription | None:
        """The tiers to draw on a timeline."""
        return None

    def document(self, marks: list[Mark]) -> str:
        """As HTML that runs nothing. It can load the file itself, as `file`, if it has no text."""
        raise NotImplementedError

    @cached_property
    def evident_type(self) -> str:
        """The declared media type, unless the bytes show a picture or recording, or it has none."""
        declared = self.file.media_type.partition(";")[0].strip().lower()
        # The magic bytes of a recording also start some honest texts.
        is_text = declared.startswith("text/") and b"\0" not in self.file.content
        if is_text or declared.startswith(_MEDIA):
            return declared
        is_vague = declared in ("", "application/octet-stream")
        if self.magic_type.startswith(_MEDIA) or is_vague:
            return self.magic_type
        return declared

    @cached_property
    def magic_type(self) -> str:
        return filetype.guess_mime(self.file.content) or ""


def _text_selectors(text: str, start: int, end: int) -> list[Json]:
    context = {
        "prefix": text[max(start - _CONTEXT, 0) : start],
        "suffix": text[end : end + _CONTEXT],
    }
    return [
        {"type": "TextQuoteSelector", "exact": text[start:end], **context},
        {"type": "TextPositionSelector", "start": start, "end": end},
    ]


# Showing a copy takes several jobs in a row, which mostly fall to the same process.
@lru_cache(maxsize=1)
def read(opened: Format) -> PageText:
    return opened.text()
