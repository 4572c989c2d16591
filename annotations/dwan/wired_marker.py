"""Wired-Marker fetches every annotation that its user can read, and takes each for one of its own.

It throws on a link without an XPointer, and on editing a note that is not one line in an
`xhtml:span`. So it is shown every annotation in that form, and its edits are translated back.
"""

from dataclasses import replace
from xml.sax.saxutils import escape, unescape

from django.http import HttpRequest
from lxml import etree

from annotations.display.targets import ShownTarget
from annotations.lookups import TargetRow
from annotations.models import Annotation, Target
from annotations.values.bodies import Body
from annotations.values.drafts import Draft
from annotations.values.notes import note_in, with_note
from annotations.values.w3c.json_ld import as_uri, is_absolute
from dwan_wire.text import clean_text

_JQUERY_XML = "application/xml, text/xml, */*; q=0.01"
_XHTML = "http://www.w3.org/1999/xhtml"
_DEFAULT_COLOUR = "rgb(255,255,204)"
# No page has this element, so Wired-Marker lists the note and marks no wrong passage.
_POINT = "string-range(/nowhere[1]/text()[1],'',0)"
_NOWHERE = f"#xpointer(start-point({_POINT})/range-to({_POINT}))"


def is_wired_marker(request: HttpRequest) -> bool:
    """It does not name itself. It asks as jQuery does, but is no web page, and so has no origin."""
    return request.META.get("HTTP_ACCEPT") == _JQUERY_XML and "HTTP_ORIGIN" not in request.META


def shown_targets(targets: list[TargetRow], origin: str) -> list[TargetRow]:
    return [target._replace(link=_shown_link(target.link, origin)) for target in targets]


def shown_body(annotation: Annotation, targets: list[TargetRow]) -> Body:
    if _is_its_own(annotation.body):
        return annotation.body
    quote = ShownTarget(Target(link=targets[0].link)).quote if targets else ""
    style = f"background-color:{annotation.colour or _DEFAULT_COLOUR};"
    span = etree.Element(f"{{{_XHTML}}}span", nsmap={"xhtml": _XHTML}, title=quote, style=style)
    # It puts the text between two tags as it is, and parses that.
    span.text = escape(_one_line(annotation))
    return Body.of_xml(span, "application/xml+xhtml")


def as_meant(draft: Draft, annotation: Annotation, targets: list[TargetRow], origin: str) -> Draft:
    """What comes back as it was shown stays as it is stored."""
    stored = {(target.href, _shown_link(target.link, origin)): target.link for target in targets}
    meant = [replace(t, link=stored.get((t.href, t.link), t.link)) for t in draft.targets]
    body = draft.body
    if _is_its_own(body) and not _is_its_own(annotation.body):
        text = unescape(note_in(body).text)
        is_edited = text != _one_line(annotation)
        body = with_note(annotation.body, text) if is_edited else annotation.body
    return replace(draft, targets=meant, body=body)


def _is_its_own(body: Body) -> bool:
    return body.is_xml and body.content.startswith("<xhtml:span")


def _shown_link(link: str, origin: str) -> str:
    if "#xpointer" in link:
        return link
    page = ShownTarget(Target(link=link.strip())).page
    page = origin + page if page.startswith("/") else page
    return (page if is_absolute(page) else as_uri(page)) + _NOWHERE


def _one_line(annotation: Annotation) -> str:
    return " ".join(clean_text(note_in(annotation.body).text).split()) or "(no text)"
