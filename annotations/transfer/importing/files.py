"""Finding the annotations in a file of any size, one at a time."""

import io
import json
import re
from collections import deque
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice, pairwise
from typing import IO, Any

import ijson
from django.conf import settings

from annotations.values.w3c.json_ld import types_of
from dwan_wire.errors import BadInput, Refusal
from dwan_wire.http.json_parsing import check_nesting, parse_json, storable
from dwan_wire.limits import check_limit
from dwan_wire.text import marked_encoding
from dwan_wire.xml.parsing import Element, parse_xml
from dwan_wire.xml.streaming import XmlStream
from dwan_wire.xml.writing import NAMESPACE

# Where pages, collections, IIIF manifests and Hypothesis files keep what they hold.
_HOLDING_KEYS = {
    *("annotations", "canvases", "first", "items", "next"),
    *("otherContent", "resources", "rows", "sequences", "@graph"),
}
_PAGE_TYPES = {"AnnotationList", "AnnotationPage"}
_CONTAINER_TYPES = {*_PAGE_TYPES, "AnnotationCollection", "Canvas", "Manifest", "Sequence"}
_UNESCAPED_QUOTE = re.compile(r'(?<!\\)(?:\\\\)*+"')
_ANNOTATION_TAGS = (f"{{{NAMESPACE}}}annotation", "annotation")
# Up to this many times the limit, an annotation that is too large is refused alone. Beyond it, an
# element or a string is not even held in memory, and so the file is refused.
_ROOM = 2

Item = Any
"""A JSON value, a DWAN element, or the Refusal that stands in the place of a bad one."""


def items_in(file: IO[bytes]) -> Iterator[Item]:
    """Raises BadInput if the file as a whole cannot be read."""
    start = file.read(4096)
    file.seek(0)
    encoding = marked_encoding(start) or json.detect_encoding(start)
    opening = start.decode(encoding, "ignore").lstrip()[:1]
    if opening == "<":
        yield from map(_with_few_namespaces, _xml_items(file))
        return
    if opening not in ("{", "["):
        raise BadInput("The file is empty." if not opening else "The file is neither JSON nor XML.")
    text = io.TextIOWrapper(file, encoding)
    try:
        yield from _line_items(text) if _is_json_lines(text) else _json_items(text)
    except UnicodeError:
        raise BadInput(f"The file is not valid {encoding}. Save it as UTF-8.") from None
    finally:
        text.detach()


def _lines(text: IO[str]) -> Iterator[str]:
    limit = settings.DWAN_MAX_DOCUMENT_BYTES
    while line := text.readline(limit + 1):
        if line.strip():
            yield line
        while len(line) > limit and not line.endswith("\n"):
            line = text.readline(limit + 1)


def _is_json_lines(text: IO[str]) -> bool:
    lines = list(islice(_lines(text), 3))
    text.seek(0)
    if len(lines) > 1 and not lines[0].rstrip().endswith(("[", "{", ",")):
        for line in lines:
            with suppress(Refusal):
                return isinstance(parse_json(line), dict)
    return False


def _line_items(text: IO[str]) -> Iterator[Item]:
    for line in _lines(text):
        try:
            check_limit("DWAN_MAX_DOCUMENT_BYTES", len(line), "The line")
            value = parse_json(line)
            is_container = isinstance(value, dict) and "target" not in value
            holds_more = is_container and _HOLDING_KEYS & set(value)
            yield from _json_items(io.StringIO(json.dumps(value))) if holds_more else [value]
        except Refusal as refusal:
            yield refusal


@dataclass
class _Open:
    """An object or array whose end has not been read yet."""

    value: Any
    is_candidate: bool
    """Its place in the file is one where an annotation or a container may stand."""
    key: str = ""
    holds: bool = False
    size: int = 0
    """Of a candidate so far: no more than its length as compact JSON."""

    @property
    def is_too_large(self) -> bool:
        return self.size > settings.DWAN_MAX_DOCUMENT_BYTES

    def keep(self, value: Any) -> None:
        if isinstance(self.value, list):
            self.value.append(value)
        else:
            self.value[self.key] = value

    @property
    def holds_candidates(self) -> bool:
        if isinstance(self.value, list) or not self.is_candidate:
            return self.is_candidate
        is_annotation = "target" in self.value or "Annotation" in types_of(self.value)
        return self.key in _HOLDING_KEYS and not is_annotation


def _json_items(text: IO[str]) -> Iterator[Item]:
    stack = [_Open([], is_candidate=True)]
    candidates = stack.copy()
    for event, value in _events(text):
        candidates[-1].size += 1 + (len(value) if isinstance(value, str) else 0)
        if event == "map_key":
            stack[-1].key = value
            continue
        if event.startswith("start_"):
            check_nesting(len(stack) // 2)
            stack.append(_Open({} if event == "start_map" else [], stack[-1].holds_candidates))
            if stack[-1].is_candidate:
                stack[-2].value.clear()  # Of a container, only what it holds is wanted.
                candidates.append(stack[-1])
            continue
        is_end = event.startswith("end_")
        closed = stack.pop() if is_end else _Open(value, stack[-1].holds_candidates)
        parent = stack[-1]
        if closed is candidates[-1]:
            candidates.pop()
        if closed.is_candidate:
            parent.holds = True
            yield from _candidate(closed, parent)
        elif not candidates[-1].is_too_large:
            parent.keep(closed.value)


def _candidate(closed: _Open, parent: _Open) -> Iterator[Item]:
    value = closed.value
    kinds = types_of(value) if isinstance(value, dict) else set()
    if isinstance(value, str) or (kinds & _PAGE_TYPES and not closed.holds):
        yield BadInput("It only refers to annotations elsewhere, and nothing is fetched.")
    elif not (isinstance(value, list) or closed.holds or kinds & _CONTAINER_TYPES):
        try:
            check_limit("DWAN_MAX_DOCUMENT_BYTES", closed.size, "The annotation")
            if value is not None or isinstance(parent.value, list):
                yield storable(value)
        except Refusal as refusal:
            yield refusal


def _events(text: IO[str]) -> Iterator[tuple[str, Any]]:
    events = ijson.sendable_list()
    # The C parser fails on half a surrogate pair, which Hypothesis's files do hold.
    parser = ijson.get_backend("python").basic_parse_coro(
        events, use_float=True, multiple_values=True
    )
    try:
        unanswered = 0
        while chunk := text.read(64 * 1024):
            for piece in _cut_between_values(chunk):
                parser.send(piece.encode())
            unanswered = 0 if events else unanswered + len(chunk)
            check_limit("DWAN_MAX_DOCUMENT_BYTES", unanswered // _ROOM, "One value")
            yield from events
            events.clear()
        parser.close()
        yield from events
    except UnicodeError:
        raise
    except (ijson.JSONError, ValueError) as error:
        raise BadInput(f"The JSON is not well-formed: {str(error)[:200]}.") from None
    finally:
        with suppress(ijson.JSONError, ValueError):  # Of a file that was refused halfway.
            parser.close()


def _cut_between_values(chunk: str) -> Iterator[str]:
    """The parser forgets what it has read only when a piece ends between two values.

    One of the last two quotes closes a string, and where there are none a comma ends a value.
    """
    quotes = (quote.end() for quote in deque(_UNESCAPED_QUOTE.finditer(chunk), maxlen=2))
    cuts = sorted({0, *quotes, chunk.rfind(",") + 1, len(chunk)})
    return (chunk[start:end] for start, end in pairwise(cuts))


def _xml_items(file: IO[bytes]) -> Iterator[Element]:
    data = file.read(settings.DWAN_MAX_DOCUMENT_BYTES + 1)
    if len(data) <= settings.DWAN_MAX_DOCUMENT_BYTES:
        yield from filter(_is_outermost, parse_xml(data).iter(*_ANNOTATION_TAGS))
        return
    file.seek(0)
    stream, depth = XmlStream(file, room=_ROOM), 0
    for event, element in stream:
        is_annotation = element.tag in _ANNOTATION_TAGS
        depth += is_annotation * (1 if event == "start" else -1)
        if event == "end" and not depth:
            if is_annotation:
                yield element
            stream.drop(element)


def _with_few_namespaces(annotation: Element) -> Element:
    """Each body gets all that are declared around it, and so could be as large as the file."""
    if sum(len(prefix or "") + len(uri) for prefix, uri in annotation.nsmap.items()) > 4000:
        raise BadInput("The namespaces around an annotation take over 4,000 characters.")
    return annotation


def _is_outermost(element: Element) -> bool:
    return next(element.iterancestors(*_ANNOTATION_TAGS), None) is None
