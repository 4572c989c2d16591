"""A whole format, as docs/architecture.md describes it: a text that is stored backwards."""

from cache_store.formats.text import Text
from cache_store.remapping.page_text import PageText


class Backwards(Text):
    name, label, suffixes = "backwards", "backwards text", (".rev",)

    def is_recognised(self):
        return self.file.content.startswith(b"\0REV")

    def text(self):
        return PageText(self.file.content[4:].decode()[::-1])
