"""Reading the upload of a cached representation."""

import codecs
import re
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from urllib.parse import quote, unquote
from uuid import UUID

from django.http import HttpRequest

from annotations.models import Target
from cache_store.blobs import Spooled, spool
from cache_store.services import Metadata
from dwan_wire.errors import BadInput, UnsupportedType, quoted
from dwan_wire.hrefs import referenced_id
from dwan_wire.http.multipart import MultipartReader, Part
from dwan_wire.http.query import Query
from dwan_wire.limits import check_limit, declared_length
from dwan_wire.text import clean_text
from dwan_wire.xml.parsing import parse_xml
from dwan_wire.xml.reading import child_text, expect_root
from principals.allowances import check_room
from principals.models import Principal

FOR_ANNOTATION = {"annotation": "The annotation that the copy is for"}
_ROOM_BESIDE_THE_FILE = 16 * 1024
_TWO_PARTS = "Send two parts: cachedRepresentationInfo (metadata), then the file (file)."


@contextmanager
def read_upload(request: HttpRequest) -> Iterator[tuple[Metadata, Spooled]]:
    if not (request.content_type or "").startswith("multipart/"):
        raise UnsupportedType(f"This route takes multipart/mixed or form-data. {_TWO_PARTS}")
    parts = MultipartReader(request, (request.content_params or {}).get("boundary", ""))
    metadata = content = file_part = None
    with ExitStack() as stack:
        for part in parts:
            if metadata is None and part.name != "file":
                metadata = _metadata(part)
            elif content is None and part.name != "metadata":
                content, file_part = stack.enter_context(spool(part.chunks)), part
            else:
                raise BadInput(f"The upload has a part too many. {_TWO_PARTS}")
        if metadata is None or content is None or file_part is None:
            missing = "metadata" if metadata is None else "file"
            raise BadInput(f"The upload has no {missing}. {_TWO_PARTS}")
        media_type = metadata.media_type or file_part.media_type or "application/octet-stream"
        yield replace(metadata, media_type=media_type, charset=_charset(file_part)), content


def check_room_for(request: HttpRequest, uploader: Principal) -> None:
    """By its declared length, which spares both sides a file that would be refused."""
    if (size := (declared_length(request) or 0) - _ROOM_BESIDE_THE_FILE) > 0:
        check_limit("DWAN_MAX_FILE_BYTES", size, "The file")
        check_room(uploader, size)


def named_annotation(request: HttpRequest) -> UUID | None:
    """The annotation that the copy is for, if the client says."""
    if not (reference := Query(request).get("annotation")):
        return None
    if uuid := referenced_id("annotations", reference):
        return uuid
    raise BadInput(f"annotation={quoted(reference)} is not an annotation's id or href.")


def read_fragment(segment: str, target: Target) -> str:
    """Wired-Marker percent-encodes the fragment, and then writes -- for each %."""
    if segment != target.fragment:
        decoded = unquote(re.sub(r"--(?=[0-9A-F]{2})", "%", segment))
        is_its_spelling = quote(decoded, safe="!*'()").replace("%", "--") == segment
        if is_its_spelling and decoded.isprintable():
            return decoded
    return clean_text(segment)


def _metadata(part: Part) -> Metadata:
    data = bytearray()
    for chunk in part.chunks:
        data += chunk
        check_limit("DWAN_MAX_DOCUMENT_BYTES", len(data), "The metadata part")
    try:
        root = parse_xml(bytes(data), part.charset)
        expect_root(root, "cachedRepresentationInfo", "cashedRepresentationInfo")
    except BadInput as error:
        raise BadInput(f"In the metadata part: {error} {_TWO_PARTS}") from None
    media_type, tool, kind = (child_text(root, name) for name in ("mimeType", "tool", "type"))
    return Metadata(media_type, tool, kind)


def _charset(part: Part) -> str:
    if not part.charset:
        return ""
    try:
        if re.fullmatch(r"[\w.:-]{1,40}", part.charset, re.ASCII) and codecs.lookup(part.charset):
            return part.charset
    except LookupError:
        pass
    raise BadInput(f"The file's charset {quoted(part.charset)} is unknown.")
