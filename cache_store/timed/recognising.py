"""Tells them by their content, since .eaf has no media type that clients agree on."""

import re
from contextlib import suppress
from dataclasses import dataclass
from typing import IO

import filetype
from lxml import etree

from cache_store.models import TimedKind
from cache_store.timed.eaf import urn_in
from dwan_wire.errors import BadInput
from dwan_wire.text import decode
from dwan_wire.xml.parsing import encoding_of

_HEAD_BYTES = 256 * 1024
_EAF_START = re.compile(
    r"(?>\s+|<\?.*?\?>|<!--.*?-->|<!DOCTYPE[^>]*>)*+(?P<root><ANNOTATION_DOCUMENT[\s/>])", re.DOTALL
)


@dataclass(frozen=True)
class Recognised:
    kind: str = ""
    elan_urn: str = ""


def recognise(file: IO[bytes], media_type: str) -> Recognised:
    file.seek(0)
    head = file.read(_HEAD_BYTES)
    text = _as_text(head)
    if start := _EAF_START.match(text):
        return Recognised(TimedKind.TRANSCRIPTION, _urn_in_head(text[start.start("root") :]))
    declared = media_type.strip().lower()
    # The magic bytes of a recording also start some honest texts.
    is_known = declared.startswith("image/") or (declared.startswith("text/") and b"\0" not in head)
    guessed = "" if is_known else filetype.guess_mime(head) or ""
    families = (declared.partition("/")[0], guessed.partition("/")[0])
    return Recognised(next((f for f in families if f in (TimedKind.AUDIO, TimedKind.VIDEO)), ""))


def _as_text(head: bytes) -> str:
    encoding = encoding_of(head, None)
    with suppress(BadInput):
        decode(b"", encoding)
        return head.decode(encoding, errors="replace")
    return head.decode("latin-1")


def _urn_in_head(text: str) -> str:
    parser = etree.XMLParser(recover=True, resolve_entities=False, no_network=True)
    with suppress(etree.XMLSyntaxError):
        if (root := etree.fromstring(text.encode(errors="replace"), parser)) is not None:
            return urn_in(root)
    return ""
