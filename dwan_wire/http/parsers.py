from collections.abc import Mapping
from typing import IO, Any

from django.http import HttpRequest
from rest_framework_xml.parsers import XMLParser

from dwan_wire.errors import UnsupportedType
from dwan_wire.limits import read_document
from dwan_wire.text import decode_plain_text
from dwan_wire.xml.parsing import Element, parse_xml


class DwanXMLParser(XMLParser):
    """Gives an element tree, or a string for a body that is plain text."""

    def parse(
        self,
        stream: IO[bytes],
        media_type: str | None = None,
        parser_context: Mapping[str, Any] | None = None,
    ) -> Element | str:
        assert parser_context is not None
        request: HttpRequest = parser_context["request"]._request
        content_type = request.content_type or ""
        if content_type.endswith("json") or content_type.startswith("multipart/"):
            raise UnsupportedType(f"This route does not take {content_type}. Send application/xml.")
        data = read_document(request)
        charset = (request.content_params or {}).get("charset")
        takes = parser_context["takes"]
        if takes == "xml" or (takes == "either" and _is_xml(content_type, data)):
            return parse_xml(data, charset)
        return decode_plain_text(data, charset)


def _is_xml(content_type: str, data: bytes) -> bool:
    if content_type.endswith("xml"):
        return bool(data.strip())
    # Tools such as curl label every body as a form unless they are told otherwise.
    return content_type != "text/plain" and data.lstrip(b"\xef\xbb\xbf\xff\xfe\0 \r\n")[:1] == b"<"
