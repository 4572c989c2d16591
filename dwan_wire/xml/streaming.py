"""`parsing` for a file of any size: the same rules, a piece at a time."""

import codecs
import re
from collections.abc import Iterator
from typing import Any

from django.conf import settings
from lxml import etree

from dwan_wire.errors import BadInput
from dwan_wire.limits import Readable, check_limit, read_up_to
from dwan_wire.text import clean_text, decode
from dwan_wire.xml import parsing

_CHUNK_BYTES = 64 * 1024
_DECLARATION = re.compile(r"\A\s*<\?xml\s[^>]*\?>")
_CUT_OFF_REFERENCES = re.compile(r"(?:&#\w{1,9};)?(?:&#?\w{0,9})?\Z")


class XmlStream:
    """Yields "start" and "end" with each element. The tree grows until its reader calls `drop`."""

    def __init__(self, file: Readable, charset: str | None = None, room: int = 1) -> None:
        """Between two drops, the tree may grow to `room` times the size of a document."""
        self._file, self._charset, self._room = file, charset, room
        self._held = 0
        self._unanswered = 0
        """What was read since the last event: a start tag, say, and the text before it."""

    def drop(self, element: parsing.Element) -> None:
        """Forget an element that has ended, and all that came before it in its parent."""
        element.clear()
        if (parent := element.getparent()) is not None:
            del parent[: parent.index(element)]
        self._held = 0

    def __iter__(self) -> Iterator[tuple[str, parsing.Element]]:
        open_sizes: list[int] = []
        for event, element in self._events():
            if event == "start-ns":
                parsing.check_namespace(element[1])
                continue
            if event == "start":
                open_sizes.append(self._unanswered)
                self._check_start(element, open_sizes)
            else:
                open_sizes.pop()
            self._unanswered = 0
            yield event, element

    def _check_start(self, element: parsing.Element, open_sizes: list[int]) -> None:
        if len(open_sizes) == 1 and element.getroottree().docinfo.doctype:
            raise BadInput(parsing.NO_DOCTYPE)
        if len(open_sizes) > settings.DWAN_MAX_NESTING:
            parsing.refuse_nesting()
        if len(element.attrib) > parsing.MAX_ATTRIBUTES:
            raise BadInput(parsing.TOO_MANY_ATTRIBUTES)
        if open_sizes[-1] > _CHUNK_BYTES:  # No drop frees the elements that are still open.
            size = sum(open_sizes) - _CHUNK_BYTES * len(open_sizes)
            check_limit("DWAN_MAX_DOCUMENT_BYTES", size // self._room, "What surrounds an element")

    def _events(self) -> Iterator[Any]:
        parser = etree.XMLPullParser(
            ("start", "end", "start-ns"),
            encoding="utf-8",
            resolve_entities=False,
            no_network=True,
            collect_ids=False,
            huge_tree=True,
            remove_comments=True,
            remove_pis=True,
        )
        try:
            for text in self._texts():
                parser.feed(parsing.with_storable_references(text).encode())
                yield from parser.read_events()
                self._held += len(text)
                self._unanswered += len(text)
                held = (self._held - _CHUNK_BYTES) // self._room
                check_limit("DWAN_MAX_DOCUMENT_BYTES", held, "One element")
            parser.close()
            yield from parser.read_events()
        except etree.XMLSyntaxError as error:
            yield from parser.read_events()  # What the file is may say more than where it breaks.
            raise BadInput(f"The XML is not well-formed: {error.msg[:300]}.") from None

    def _texts(self) -> Iterator[str]:
        data = read_up_to(self._file, _CHUNK_BYTES)
        if not data.strip():
            raise BadInput("The file is empty.")
        encoding = parsing.encoding_of(data, self._charset)
        decode(b"", encoding)  # Refuses an unknown one.
        decoder, line, rest = codecs.getincrementaldecoder(encoding)(), 1, None
        while data:
            following = read_up_to(self._file, _CHUNK_BYTES)
            try:
                text = clean_text(decoder.decode(data, final=not following))
            except UnicodeError as error:
                line += data.count(b"\n", 0, getattr(error, "start", 0))
                raise BadInput(
                    f"Line {line} is not valid {encoding}. Save it as UTF-8, or name its charset."
                ) from None
            line += text.count("\n")
            if rest is None:
                text = _DECLARATION.sub(lambda match: "\n" * match[0].count("\n"), text)
            text = (rest or "") + text
            cut = _CUT_OFF_REFERENCES.search(text, max(len(text) - 24, 0))
            end = cut.start() if cut and following else len(text)
            yield text[:end]
            data, rest = following, text[end:]
