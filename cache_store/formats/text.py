import re

from cache_store.encodings import decode_page
from cache_store.formats.base import Format, Mark, read
from cache_store.formats.html.highlights import highlighted
from cache_store.remapping.page_text import PageText

_CONTROL_CHARACTER = re.compile(r"[\0-\x08\x0e-\x19\x1c-\x1f]")


class Text(Format):
    name, label, stage = "text", "text", "frame"
    noun, has_text = "Text", True

    def is_recognised(self) -> bool:
        if self.evident_type.startswith("text/") or self.evident_type.endswith(("xml", "json")):
            return True
        start = decode_page(self.file.content[:4096], "latin1")
        return bool(start) and not (self.magic_type or _CONTROL_CHARACTER.search(start))

    def text(self) -> PageText:
        text = decode_page(self.file.content, self.file.charset, is_html=False)
        return PageText(text.replace("\0", "\ufffd"))

    def document(self, marks: list[Mark]) -> str:
        return highlighted(read(self), marks)
