"""An EPUB's zip, and the files that say what is in it."""

import posixpath
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from io import BytesIO
from mimetypes import guess_type
from unicodedata import normalize
from urllib.parse import quote, unquote, urlsplit

from django.utils.functional import cached_property
from lxml import etree

from cache_store.encodings import decode_page
from cache_store.formats.html.embedding import resolved
from cache_store.resources import Resource
from dwan_wire.errors import BadInput, quoted
from dwan_wire.limits import check_limit
from dwan_wire.xml.parsing import Element

ROOT = "https://book.invalid/"
"""Stands for the zip, so that references in it resolve as on the web."""

_ZIP_ERRORS = (
    zipfile.BadZipFile,
    zlib.error,
    EOFError,
    NotImplementedError,
    RuntimeError,
    ValueError,
)
# These only keep a font from being copied out.
_FONT_OBFUSCATION = ("http://www.idpf.org/2008/embedding", "http://ns.adobe.com/pdf/enc#RC")
_PART = re.compile(
    r"(?:image/|font/|application/(?:x-)?font-)[\w.+-]{1,50}|application/vnd.ms-opentype", re.ASCII
)
_SIGNS_OF_DRM = ("META-INF/sinf.xml", "META-INF/license.lcpl", "rights.xml")
_DRM = "This EPUB is locked with DRM, and cannot be opened. Bring a copy without it."


@contextmanager
def opened_package(file: Resource) -> Iterator["Package"]:
    try:
        with zipfile.ZipFile(file.path or BytesIO(file.content)) as archive:
            yield Package(archive)
    except _ZIP_ERRORS as error:
        raise BadInput(f"This EPUB is damaged or incomplete: {error}.") from None


class Package:
    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive = archive
        # Only these two are inflated a piece at a time, and no further than the size declared.
        methods = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
        entries = [info for info in archive.infolist() if info.compress_type in methods]
        self._entries = {_key(_name_of(info)): info for info in entries}

    def entry(self, url: str) -> zipfile.ZipInfo | None:
        is_inside = url.startswith(ROOT)
        return self._entries.get(path_of(url)) if is_inside else None

    def load(self, url: str) -> Resource | None:
        if (info := self.entry(url)) is None or info in self._obfuscated:
            return None
        return Resource(url, self.media_type(url), "", self._read(info))

    def is_a_part(self, url: str) -> bool:
        """A picture or a font, which a browser may be given as it is."""
        is_there = (info := self.entry(url)) and info not in self._obfuscated
        return bool(is_there and _PART.fullmatch(self.media_type(url)))

    def media_type(self, url: str) -> str:
        return self._media_types.get(self.entry(url)) or guess_type(url)[0] or ""

    def xml(self, url: str) -> Element | None:
        if (info := self.entry(url)) is None:
            return None
        parser = etree.XMLParser(resolve_entities=False, recover=True, encoding="utf-8")
        source = decode_page(self._read(info), "").strip().encode(errors="replace")
        with suppress(etree.XMLSyntaxError):
            return etree.fromstring(source, parser)
        return None

    @cached_property
    def url(self) -> str:
        """Of the package document."""
        container = self.xml(f"{ROOT}META-INF/container.xml")
        paths = [] if container is None else container.iterfind(".//{*}rootfile[@full-path]")
        return next((ROOT + quote(unquote(each.attrib["full-path"])) for each in paths), "")

    @cached_property
    def root(self) -> Element:
        if (root := self.xml(self.url)) is None:
            raise BadInput("This EPUB is damaged: it lacks the list of its contents.")
        return root

    @cached_property
    def items(self) -> dict[str, Element]:
        """By their addresses."""
        listed = self.root.iterfind("{*}manifest/{*}item")
        return {resolved(self.url, item.get("href", "")): item for item in listed}

    @cached_property
    def chapters(self) -> list[str]:
        """Their addresses, in reading order."""
        by_id = {item.get("id"): url for url, item in self.items.items()}
        spine = self.root.iterfind("{*}spine/{*}itemref")
        urls = list(dict.fromkeys(filter(None, (by_id.get(each.get("idref")) for each in spine))))
        if missing := next((url for url in urls if not self.entry(url)), None):
            raise BadInput(
                f"This EPUB is damaged: it lacks {quoted(unquote(missing.removeprefix(ROOT)))}."
            )
        if not urls:
            raise BadInput("This EPUB has no chapter.")
        check_limit("DWAN_MAX_PAGE_BYTES", self.size_of(urls), "The EPUB's text")
        return urls

    def is_markup(self, url: str) -> bool:
        return "xml" in (media_type := self.media_type(url)) or not media_type.startswith("image/")

    def size_of(self, chapters: list[str]) -> int:
        entries = map(self.entry, filter(self.is_markup, chapters))
        return sum(info.file_size for info in entries if info)

    def refuse_drm(self) -> None:
        if any(self.entry(ROOT + name) for name in _SIGNS_OF_DRM) or any(
            method not in _FONT_OBFUSCATION for _, method in self._encrypted
        ):
            raise BadInput(_DRM)

    @cached_property
    def _encrypted(self) -> list[tuple[str, str]]:
        """Each file's address, and how."""
        said, found = self.xml(f"{ROOT}META-INF/encryption.xml"), []
        for data in () if said is None else said.iterfind("{*}EncryptedData"):
            method = next(
                (m.get("Algorithm", "") for m in data.iterfind("{*}EncryptionMethod")), ""
            )
            references = data.iterfind(".//{*}CipherReference")
            found += [(resolved(ROOT, each.get("URI", "")), method) for each in references]
        return found

    @cached_property
    def _obfuscated(self) -> set[zipfile.ZipInfo | None]:
        return {self.entry(url) for url, _ in self._encrypted}

    @cached_property
    def _media_types(self) -> dict[zipfile.ZipInfo | None, str]:
        return {self.entry(url): item.get("media-type", "") for url, item in self.items.items()}

    def _read(self, info: zipfile.ZipInfo) -> bytes:
        if info.flag_bits & 1:
            raise BadInput("This EPUB needs a password. Bring a copy without one.")
        check_limit("DWAN_MAX_PAGE_BYTES", info.file_size, f"In the EPUB, {quoted(info.filename)}")
        with self._archive.open(info) as file:
            return file.read(info.file_size)


def path_of(url: str) -> str:
    return _key(unquote(urlsplit(url).path))


def _name_of(info: zipfile.ZipInfo) -> str:
    """An EPUB's names are UTF-8, whether or not its zip says so."""
    is_declared = info.flag_bits & 0x800
    return (
        info.filename
        if is_declared
        else info.filename.encode("cp437", "replace").decode(errors="replace")
    )


def _key(name: str) -> str:
    """Books that were made on Windows or macOS do not always spell a file's name as it is."""
    return normalize("NFC", posixpath.normpath("/" + name.replace("\\", "/").lstrip("/"))).lower()
