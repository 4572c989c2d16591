"""PDFium. It is not thread-safe, and a file may make it crash: for a confined process only."""

import ctypes
import math
import os
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import partial
from importlib.resources import files
from io import BytesIO
from itertools import islice
from typing import IO, Any, NamedTuple

import pypdfium2 as pdfium
from django.utils.functional import cached_property
from PIL.Image import Image
from pypdfium2 import raw

from cache_store.formats.base import Heading
from cache_store.formats.pdf.geometry import Box, Frame
from cache_store.formats.pdf.lines import Line, is_usable, lines_of
from dwan_wire.errors import BadInput
from dwan_wire.text import clean_text

_SYSTEM_FONTS = ("/usr/share/fonts", "/usr/local/share/fonts", "/System/Library/Fonts")
_MOST_HEADINGS = 5000
_MOST_LINKS = 2000
_LINE_END_HYPHEN = 2
_NOTES = {
    getattr(raw, f"FPDF_ANNOT_{name}")
    for name in ("HIGHLIGHT", "UNDERLINE", "SQUIGGLY", "STRIKEOUT", "CARET", "TEXT", "POPUP")
}
_REFUSALS = {
    raw.FPDF_ERR_PASSWORD: "This PDF needs a password. Open it in a PDF reader, save or print "
    "it as a PDF without one, and bring that.",
    raw.FPDF_ERR_SECURITY: "This PDF is locked with DRM or a certificate, and cannot be opened.",
}
_DAMAGED = "This PDF is damaged or incomplete, and cannot be opened. Download it again."


def _add_fonts() -> None:
    """Many Japanese, Chinese and Korean files bring no fonts, and their pages would be blank.

    PDFium takes its font folders only when it starts, and pypdfium2 has started it already.
    """
    own = str(files("noto_cjk_sans_jp_regular"))
    paths = (ctypes.c_char_p * (len(_SYSTEM_FONTS) + 2))(*map(os.fsencode, (*_SYSTEM_FONTS, own)))
    folders = ctypes.cast(paths, ctypes.POINTER(ctypes.POINTER(ctypes.c_char)))
    raw.FPDF_DestroyLibrary()
    raw.FPDF_InitLibraryWithConfig(raw.FPDF_LIBRARY_CONFIG(version=2, m_pUserFontPaths=folders))


_add_fonts()


class Link(NamedTuple):
    box: Box
    url: str = ""
    page: int | None = None
    top: float = 0


class File:
    def __init__(self, source: str | bytes) -> None:
        try:
            self._document = pdfium.PdfDocument(source)
        except pdfium.PdfiumError as error:
            raise BadInput(_REFUSALS.get(error.err_code, _DAMAGED)) from None
        self._document.init_forms()  # Or what was typed into a form would not be drawn.

    def __enter__(self) -> "File":
        return self

    def __exit__(self, *_: object) -> None:
        self._document.close()

    def __len__(self) -> int:
        return len(self._document)

    def page(self, index: int) -> "Page":
        try:
            return Page(self._document, self._document[index])
        except pdfium.PdfiumError:
            raise BadInput(f"Page {index + 1} of this PDF is damaged.") from None

    def lines(self, index: int) -> list[Line]:
        """None of a page that is damaged, so that the others can still be read."""
        with suppress(BadInput), self.page(index) as page:
            return page.lines()
        return []

    def size(self, index: int) -> tuple[float, float]:
        try:
            return self._document.get_page_size(index)
        except pdfium.PdfiumError:
            return 595, 842

    def check_pages(self) -> None:
        size = raw.FS_SIZEF()
        for index in range(len(self)):
            if not raw.FPDF_GetPageSizeByIndexF(self._document, index, size):
                raise BadInput(f"This PDF is damaged: page {index + 1} is missing from it.")

    def raw_text(self, index: int) -> str:
        with suppress(BadInput), self.page(index) as page:
            return page.raw_text()
        return ""

    def look(self, index: int) -> bytes:
        """Equal for two pages that differ at most in their highlights and notes."""
        with suppress(BadInput), self.page(index) as page:
            page.hide_notes()
            return page.draw_whole(400).tobytes() + page.raw_text().encode(errors="replace")
        return b""

    def label(self, index: int) -> str:
        label = _string(raw.FPDF_GetPageLabel, self._document, index)
        return " ".join(label.split())[:40] or str(index + 1)

    def info(self, key: str) -> str:
        return _string(raw.FPDF_GetMetaText, self._document, key.encode() + b"\0").strip()

    def language(self) -> str:
        return _string(raw.FPDFCatalog_GetLanguage, self._document)

    def identifier(self) -> bytes:
        return self._document.get_identifier()

    def mended(self) -> IO[bytes]:
        """Written anew, which PDFium can do with some that no stricter program opens."""
        self._document.save(written := BytesIO())
        return written

    def headings(self) -> list[Heading]:
        headings = []
        for mark in islice(self._document.get_toc(), _MOST_HEADINGS):
            title = " ".join(_string(raw.FPDFBookmark_GetTitle, mark).split())[:300]
            page, top = _destination(self._document, raw.FPDFBookmark_GetDest(self._document, mark))
            if title and page is not None:
                headings.append(Heading(mark.level, title, f"page={page + 1}&top={top:.0f}"))
        return headings


class Page:
    def __init__(self, document: Any, page: Any) -> None:
        self._document, self._page = document, page
        view = Box.around(*page.get_bbox())
        if not (view.width > 0 and view.height > 0):
            raise pdfium.PdfiumError("The page has no size.")
        self.frame = Frame(view, page.get_rotation() // 90)

    def __enter__(self) -> "Page":
        return self

    def __exit__(self, *_: object) -> None:
        self._page.close()

    @cached_property
    def _text(self) -> Any:
        """PDFium sorts text as if it ran from left to right, so the page is turned to suit."""
        text = self._page.get_textpage()
        count = text.count_chars()
        sample = Counter(self._style(text, count * part // 16)[0] for part in range(16))
        if count and (turns := sample.most_common(1)[0][0]):
            self._page.set_rotation((self.frame.turns - turns) % 4 * 90)
            text = self._page.get_textpage()
            self._page.set_rotation(self.frame.turns * 90)
        return text

    def raw_text(self) -> str:
        return self._text.get_text_range()

    def lines(self) -> list[Line]:
        """None if its fonts do not say which letters they draw."""
        lines = lines_of(self._glyphs(), partial(self._style, self._text))
        return lines if is_usable(lines) else []

    def _glyphs(self) -> Iterator[tuple[int, str, Box | None]]:
        """One by one, since the text of a whole page drifts from the indexes of its boxes."""
        text, rect, high = self._text.raw, raw.FS_RECTF(), 0
        sides = memoryview(rect).cast("B").cast("f")
        (a, b, c, d, e, f), shown = self.frame.matrix, self.frame.shown
        for index in range(raw.FPDFText_CountChars(text)):
            code = raw.FPDFText_GetUnicode(text, index)
            if 0xD800 <= code < 0xDC00:
                high = code
                continue
            if 0xDC00 <= code < 0xE000 and high:
                code, high = 0x10000 + (high - 0xD800 << 10) + code - 0xDC00, 0
            if code in (10, 13, 32) and raw.FPDFText_IsGenerated(text, index):
                yield index, "\t" if code == 32 else "\n", None
                continue
            if code in (9, 10, 13) and not raw.FPDFText_HasUnicodeMapError(text, index):
                code = ord(" ")
            if code == _LINE_END_HYPHEN and raw.FPDFText_IsHyphen(text, index):
                code = ord("-")
            raw.FPDFText_GetLooseCharBox(text, index, rect)
            left, top, right, bottom = sides.tolist()
            x0, x1 = a * left + c * top + e, a * right + c * bottom + e
            y0, y1 = b * left + d * top + f, b * right + d * bottom + f
            if x0 > x1:
                x0, x1 = x1, x0
            if y0 > y1:
                y0, y1 = y1, y0
            if x1 >= 0 and y1 >= 0 and x0 <= shown.x1 and y0 <= shown.y1:
                yield index, chr(code) if 31 < code < 127 else _character(code), Box(x0, y0, x1, y1)

    def _style(self, text: Any, index: int) -> tuple[int, float]:
        """A glyph's quarter turns clockwise, as shown, and its size."""
        matrix = raw.FS_MATRIX()
        raw.FPDFText_GetMatrix(text.raw, index, matrix)
        size = raw.FPDFText_GetFontSize(text.raw, index)
        angle = math.atan2(-matrix.b * size, matrix.a * size)
        size = abs(size) * math.hypot(matrix.c, matrix.d)
        if not math.isfinite(angle + size):
            return 0, 0
        return (round(angle / (math.pi / 2)) + self.frame.turns) % 4, size

    def links(self) -> list[Link]:
        """Within the file and to the web. Any other action is left out."""
        links, position, link = [], ctypes.c_int(0), raw.FPDF_LINK()
        rect = raw.FS_RECTF()
        while position.value < _MOST_LINKS and raw.FPDFLink_Enumerate(self._page, position, link):
            raw.FPDFLink_GetAnnotRect(link, rect)
            box = self.frame.to_shown(Box(rect.left, rect.bottom, rect.right, rect.top))
            action = raw.FPDFLink_GetAction(link)
            kind = raw.FPDFAction_GetType(action) if action else raw.PDFACTION_GOTO
            if kind == raw.PDFACTION_URI:
                url = _string(raw.FPDFAction_GetURIPath, self._document, action, encoding="utf-8")
                if url.lower().startswith(("http://", "https://")):
                    links.append(Link(box, url))
            elif kind == raw.PDFACTION_GOTO:
                page, top = _destination(self._document, raw.FPDFLink_GetDest(self._document, link))
                links += [] if page is None else [Link(box, "", page, top)]
        return [link for link in links if math.isfinite(sum(link.box))]

    def hide_notes(self) -> None:
        """In memory only."""
        for index in range(raw.FPDFPage_GetAnnotCount(self._page)):
            note = raw.FPDFPage_GetAnnot(self._page, index)
            kind = raw.FPDFAnnot_GetSubtype(note)
            # A filled box may be there to cover something.
            is_an_outline = kind == raw.FPDF_ANNOT_SQUARE and not raw.FPDFAnnot_HasKey(note, b"IC")
            if kind in _NOTES or is_an_outline:
                raw.FPDFAnnot_SetFlags(note, raw.FPDF_ANNOT_FLAG_HIDDEN)
            raw.FPDFPage_CloseAnnot(note)

    def draw_whole(self, longest_side: int) -> Image:
        scale = longest_side / max(self.frame.shown)
        return self.draw(scale, Box(*(number * scale for number in self.frame.shown)))

    def draw(self, scale: float, part: Box, covered: Iterable[Box] = ()) -> Image:
        """`part` is in pixels at that scale, and `covered` in points."""
        left, top = round(part.x0), round(part.y0)
        width, height = max(round(part.width), 1), max(round(part.height), 1)
        whole = [max(round(side * scale), 1) for side in self.frame.shown[2:]]
        bitmap = pdfium.PdfBitmap.new_native(width, height, raw.FPDFBitmap_BGRx)
        bitmap.fill_rect((255, 255, 255, 255), 0, 0, width, height)
        arguments = (bitmap, self._page, -left, -top, *whole, 0, raw.FPDF_ANNOT)
        raw.FPDF_RenderPageBitmap(*arguments)
        if self._document.formenv:
            raw.FPDF_FFLDraw(self._document.formenv, *arguments)
        picture = bitmap.to_pil().convert("RGB")
        for box in covered:
            pixels = Box(*(number * scale for number in box)).moved(-left, -top)
            picture.paste((200, 200, 200), [round(number) for number in pixels])
        return picture


def _character(code: int) -> str:
    """Symbols often come out as control characters, which neither XML nor PostgreSQL can hold."""
    is_storable = 160 <= code < 0xD800 or 0xE000 <= code < 0xFFFE
    return chr(code) if is_storable or 0x10000 <= code < 0x110000 else "\ufffd"


def _destination(document: Any, destination: Any) -> tuple[int | None, float]:
    """The page, and about how far down it."""
    index = raw.FPDFDest_GetDestPageIndex(document, destination) if destination else -1
    size = raw.FS_SIZEF()
    if index < 0 or not raw.FPDF_GetPageSizeByIndexF(document, index, size):
        return None, 0
    has = [ctypes.c_int() for _ in range(3)]
    x, y, zoom = (ctypes.c_float() for _ in range(3))
    raw.FPDFDest_GetLocationInPage(destination, *has, x, y, zoom)
    return index, size.height - y.value if has[1].value and 0 <= y.value <= size.height else 0


def _string(function: Any, *arguments: Any, encoding: str = "utf-16-le") -> str:
    length = function(*arguments, None, 0)
    buffer = ctypes.create_string_buffer(length + 2)
    function(*arguments, ctypes.cast(buffer, function.argtypes[-2]), length)
    return clean_text(buffer.raw[:length].decode(encoding, "replace"))
