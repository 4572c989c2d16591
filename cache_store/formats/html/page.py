import re

from cache_store.encodings import decode_page
from cache_store.formats.base import Format, Mark, read
from cache_store.formats.html.highlights import highlighted
from cache_store.formats.html.markup import parse_page
from cache_store.remapping.page_text import HtmlText

_TYPES = ("text/html", "application/xhtml+xml", "application/xml+xhtml")
_START = re.compile(
    r"(?>\s+|<\?.*?\?>|<!--.*?-->)*+<(?:!doctype\s+html|html|head|body)[\s>]",
    re.DOTALL | re.IGNORECASE,
)


class Html(Format):
    name, label, stage = "html", "HTML page", "frame"
    has_text = has_parts = True

    def is_recognised(self) -> bool:
        if self.evident_type:
            return self.evident_type in _TYPES
        return bool(_START.match(decode_page(self.file.content[:4096], "latin1")))

    def text(self) -> HtmlText:
        return HtmlText(parse_page(self.file.content, self.file.media_type, self.file.charset))

    def document(self, marks: list[Mark]) -> str:
        text = read(self)
        read.cache_clear()  # Its tree is about to change.
        return highlighted(text, marks)
