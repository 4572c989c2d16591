"""What every format implements."""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import ClassVar

import filetype

from annotations.values.regions import Shape
from cache_store.formats.transcription.eaf import Transcription
from cache_store.remapping.page_text import PageText, Span
from cache_store.resources import Resource

START_BYTES = 2**20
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
    """Where the reader puts it: its `document` in a "frame", or the file on a "timeline"."""
    media_type: ClassVar[str] = ""
    suffixes: ClassVar[tuple[str, ...]] = ()
    """An upload with such a name must be in this format."""
    has_text: ClassVar[bool] = False
    """Without text, it is only ever given the start of the file, which the browser loads itself."""
    is_packed: ClassVar[bool] = False
    """Its words cannot be seen in its bytes."""
    has_parts: ClassVar[bool] = False
    """It refers to styles and images, which a capture puts into it."""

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


# Showing a copy takes several jobs in a row, which mostly fall to the same process.
@lru_cache(maxsize=1)
def read(opened: Format) -> PageText:
    return opened.text()
