"""Known by its content alone, since .eaf has no media type that clients agree on."""

import re
from contextlib import suppress

from lxml import etree

from cache_store.formats.base import Description, Facts
from cache_store.formats.dates import date_in
from cache_store.formats.text import Text
from cache_store.formats.transcription.eaf import Transcription, read_eaf, urn_in
from dwan_wire.errors import BadInput
from dwan_wire.text import decode
from dwan_wire.xml.parsing import encoding_of, parse_xml

_HEADER_BYTES = 256 * 1024
_START = re.compile(
    r"(?>\s+|<\?.*?\?>|<!--.*?-->|<!DOCTYPE[^>]*>)*+(?=<ANNOTATION_DOCUMENT[\s/>])", re.DOTALL
)


class ElanTranscription(Text):
    name, label, stage = "transcription", "ELAN file", "timeline"
    noun = "Transcription"
    media_type, suffixes = "text/x-eaf+xml", (".eaf",)

    def is_recognised(self) -> bool:
        return bool(self._from_root())

    def facts(self) -> Facts:
        parser, root = etree.XMLParser(recover=True, resolve_entities=False, no_network=True), None
        with suppress(etree.XMLSyntaxError):
            root = etree.fromstring(self._from_root().encode(errors="replace"), parser)
        return Facts(timed_kind="transcription", elan_urn="" if root is None else urn_in(root))

    def check(self) -> None:
        self.transcription()

    def transcription(self) -> Transcription:
        return read_eaf(self.file.content, self.file.charset or None)

    def searched_text(self) -> str:
        tiers = self.transcription().tiers
        return "\n".join(segment.text for tier in tiers for segment in tier.segments)

    def description(self) -> Description:
        root = parse_xml(self.file.content, self.file.charset or None)
        authors = tuple(filter(None, [root.get("AUTHOR", "").removeprefix("unspecified")]))
        return Description(authors=authors, date=date_in(root.get("DATE", "")))

    def _from_root(self) -> str:
        start = self.file.content[:_HEADER_BYTES]
        encoding, text = encoding_of(start, None), start.decode("latin-1")
        with suppress(BadInput):
            decode(b"", encoding)  # Refuses an unknown one.
            text = start.decode(encoding, errors="replace")
        return text[prolog.end() :] if (prolog := _START.match(text)) else ""
