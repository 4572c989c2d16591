import re
from typing import cast

from cache_store.encodings import decode_page
from cache_store.formats.base import Description, Format, Mark, read
from cache_store.formats.html.bibliography import description_of
from cache_store.formats.html.highlights import highlighted
from cache_store.formats.html.markup import HTML_TYPES, parse_page
from cache_store.formats.html.shadows import undo_framesets
from cache_store.remapping.page_text import HtmlText, squeeze
from cache_store.remapping.unseen import with_unseen_blanked

_START = re.compile(
    r"(?>\s+|<\?.*?\?>|<!--.*?-->)*+<(?:!doctype\s+html|html|head|body)[\s>]",
    re.DOTALL | re.IGNORECASE,
)


class Html(Format):
    name, label, stage = "html", "HTML page", "frame"
    noun = "Web page"
    has_text = has_parts = True

    def is_recognised(self) -> bool:
        if self.evident_type:
            return self.evident_type in HTML_TYPES
        return bool(_START.match(decode_page(self.file.content[:4096], "latin1")))

    def text(self) -> HtmlText:
        tree = parse_page(self.file.content, self.file.media_type, self.file.charset)
        undo_framesets(tree)
        return HtmlText(tree)

    def searched_text(self) -> str:
        page = cast(HtmlText, read(self))
        # Some pages hide nearly everything until a script has run.
        seen = with_unseen_blanked(page)
        return seen if len(squeeze(seen)) * 4 > len(page.squeezed) else page.text

    def description(self) -> Description:
        return description_of(cast(HtmlText, read(self)).tree)

    def document(self, marks: list[Mark]) -> str:
        text = read(self)
        read.cache_clear()  # Its tree is about to change.
        return highlighted(text, marks)
