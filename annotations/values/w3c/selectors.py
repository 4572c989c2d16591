"""Between a link's fragment and a target's selectors."""

import re
from collections.abc import Iterator
from typing import Any
from urllib.parse import unquote

from annotations.values.page_places import page_place_in
from annotations.values.text_fragments import TextFragment, link_with_quote, text_fragment_in
from annotations.values.w3c.json_ld import Json, id_of, many, objects, one_or_many, string, types_of

MEDIA_FRAGMENTS = "http://www.w3.org/TR/media-frags/"
XPOINTER = "http://tools.ietf.org/rfc/rfc3023"

_ELAN_SPAN = re.compile(r"t=(?P<start>[\d.:]+)(?:/(?P<end>[\d.:]+))?(?:;(?P<tier>tier=.*))?")
_MEDIA_FRAGMENT = re.compile(r"(?:xywh|t|track)=")


def all_selectors(selectors: Any) -> Iterator[Json]:
    """With those that refine them, and those that a Choice offers."""
    for selector in many(selectors):
        if isinstance(selector, dict):
            yield selector
            if "items" in selector or "refinedBy" in selector:
                yield from all_selectors(selector.get("items"))
                yield from all_selectors(selector.get("refinedBy"))


def first_value(selectors: Any, kind: str, name: str) -> str:
    for selector in all_selectors(selectors) if selectors else ():
        if name in selector and kind in types_of(selector) and (value := string(selector[name])):
            return value
    return ""


def link_of(target: Any, *, names_the_page: bool = True) -> str:
    """The DWAN view of a W3C target."""
    if not isinstance(target, dict):
        return string(target)
    link, selectors = id_of(target.get("source") or target), target.get("selector")
    page, _, own_fragment = link.partition("#")
    fragment = first_value(selectors, "FragmentSelector", "value").removeprefix("#")
    if names_the_page and not fragment and (place := page_place_in(objects(selectors))):
        fragment = f"page={place.index + 1}"
    if fragment and not own_fragment.startswith(("/", "!")):
        link = f"{page}#{fragment}"
    return link_with_quote(link, first_value(selectors, "TextQuoteSelector", "exact"))


def relinked(form: Any, link: str) -> Any:
    """A W3C target after its link was edited in XML, with all that the link does not replace."""
    # Links that were stored by format version 1 do not name a PDF's page.
    if link in (link_of(form), link_of(form, names_the_page=False)):
        return form
    if not (isinstance(form, dict) and ("source" in form or "selector" in form)):
        return None
    page, _, fragment = link.partition("#")
    if fragment == link_of(form).partition("#")[2]:
        moved = form | {"source": page}
        if link_of(moved) == link:
            return moved
    kept, selector = selector_for(fragment)
    # Selectors that the link never showed, such as an SVG shape, are not the editor's to drop.
    unseen = [] if "#" in link_of(form) else objects(form.get("selector"))
    selectors = [*filter(None, [selector]), *unseen]
    rest = {name: value for name, value in form.items() if name != "selector"}
    source = {"source": f"{page}#{kept}" if kept else page}
    return rest | source | ({"selector": one_or_many(selectors)} if selectors else {})


def selector_for(fragment: str) -> tuple[str, Json | None]:
    """What stays in the source's URI, and the selector that says the rest."""
    place = fragment.partition(":~:")[0]
    quote = _quote_selector(text) if (text := text_fragment_in(fragment)) else None
    if (selector := _fragment_selector(place)) is None:
        return place, quote
    return "", selector | {"refinedBy": quote} if quote else selector


def _fragment_selector(fragment: str) -> Json | None:
    def selector(value: str, standard: str) -> Json:
        return {"type": "FragmentSelector", "conformsTo": standard, "value": value}

    if span := _ELAN_SPAN.fullmatch(fragment):
        times = ",".join(filter(None, (span["start"], span["end"])))
        tier = {"refinedBy": {"type": "FragmentSelector", "value": span["tier"]}}
        return selector(f"t={times}", MEDIA_FRAGMENTS) | (tier if span["tier"] else {})
    if _MEDIA_FRAGMENT.match(fragment):
        return selector(fragment, MEDIA_FRAGMENTS)
    if unquote(fragment).startswith(("xpointer(", "xmlns(", "element(")):
        return selector(fragment, XPOINTER)
    return None


def _quote_selector(text: TextFragment) -> Json:
    def quote(exact: str, **context: str) -> Json:
        given = {name: value for name, value in context.items() if value}
        return {"type": "TextQuoteSelector", "exact": exact, **given}

    if not text.end:
        return quote(text.start, prefix=text.prefix, suffix=text.suffix)
    start, end = quote(text.start, prefix=text.prefix), quote(text.end, suffix=text.suffix)
    return {"type": "RangeSelector", "startSelector": start, "endSelector": end}
