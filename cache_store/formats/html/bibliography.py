"""What a page says of itself in its head, as publishers and repositories write it."""

import re
from collections import defaultdict
from collections.abc import Iterable
from urllib.parse import unquote

from selectolax.lexbor import LexborHTMLParser, LexborNode

from cache_store.formats.base import Description
from cache_store.formats.dates import date_in

# Highwire, bepress, EPrints, PRISM, Dublin Core and Open Graph, with the most exact first.
_TITLES = ["citation_title", "bepress_citation_title", "eprints.title", "dc.title", "dcterms.title"]
_TITLES += ["og:title"]
_AUTHORS = ["citation_author", "bepress_citation_author", "eprints.creators_name", "dc.creator"]
_AUTHORS += ["dcterms.creator", "dc.contributor", "author"]
_DATES = ["citation_publication_date", "citation_date", "citation_online_date", "dc.date"]
_DATES += ["bepress_citation_date", "prism.publicationdate", "dcterms.issued"]
_DATES += ["article:published_time", "datepublished"]
_DOIS = ("citation_doi", "bepress_citation_doi", "prism.doi", "dc.identifier", "dcterms.identifier")
_LANGUAGES = ("citation_language", "dc.language")
PDF_LINKS = ("citation_pdf_url", "bepress_citation_pdf_url")
NAMES = frozenset((*_TITLES, *_AUTHORS, *_DATES, *_DOIS, *_LANGUAGES, *PDF_LINKS))

_DOI = re.compile(r"(?<![\d.])10\.\d{4,9}/\S{1,200}")


def name_of(meta: LexborNode) -> str:
    names = map(meta.attributes.get, ("name", "property", "itemprop"))
    return next(filter(None, names), "").strip().lower()


def description_of(tree: LexborHTMLParser) -> Description:
    said = defaultdict(list)
    for meta in tree.css("meta[content]"):
        if name_of(meta) in NAMES and (content := (meta.attributes["content"] or "").strip()):
            said[name_of(meta)].append(content)

    def values(names: Iterable[str]) -> list[str]:
        return [value for name in names for value in said[name]]

    headings = (node.text() for tag in ("title:not(svg *)", "h1") for node in tree.css(tag)[:1])
    language = (tree.root and tree.root.attributes.get("lang")) or ""
    dois = (_DOI.search(unquote(value)) for value in values(_DOIS))
    return Description(
        title=next(filter(str.strip, [*values(_TITLES), *headings]), ""),
        authors=tuple(next(filter(None, map(said.__getitem__, _AUTHORS)), ())),
        date=next(filter(None, map(date_in, values(_DATES))), ""),
        doi=next((doi[0].rstrip(".,;").lower() for doi in dois if doi), ""),
        language=next(filter(None, [language.strip(), *values(_LANGUAGES)]), ""),
        pdf_link=next(iter(values(PDF_LINKS)), ""),
    )
