"""ColTime, the XML in which ELAN keeps a comment, its author and its place."""

import uuid
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import UTC, datetime

from lxml import etree
from lxml.builder import ElementMaker

from annotations.values.bodies import Body
from annotations.values.drafts import Draft, TargetDraft
from dwan_wire import hrefs, timestamps
from dwan_wire.errors import BadInput
from dwan_wire.xml.parsing import Element, parse_stored
from dwan_wire.xml.writing import standalone

_NAMESPACE = "http://mpi.nl/tools/coltime"
_PREFIXES = {"c": _NAMESPACE}
MESSAGE = f"{{{_NAMESPACE}}}Message"
HEADLINE_LENGTH = 40
_UNDATED = datetime.min.replace(tzinfo=UTC)
_UNKNOWN = {"Category": "unknown", "Status": "unknown"}
_DETAILS = {"Initials": "", "ThreadID": "", "Sender": ""} | _UNKNOWN


@dataclass(frozen=True)
class Comment:
    """What ELAN takes from a body. It reads any XML so, by local names, and drops the rest."""

    is_coltime: bool = False
    id: str = ""
    link: str = ""
    message: str = ""
    details: tuple[str, ...] = ()
    modified: datetime = _UNDATED


def comment_in(body: Body) -> Comment:
    if not body.is_xml:
        return Comment()
    root = parse_stored(body.content)
    details = (root.findtext(f"{{*}}Metadata/{{*}}{tag}", unset) for tag, unset in _DETAILS.items())
    recipients = ",".join(node.text or "" for node in root.iterfind("{*}Metadata/{*}Recipient"))
    comment = Comment(
        is_coltime=etree.QName(root).localname == "ColTime",
        id=root.get("ColTimeMessageID", ""),
        link=root.findtext("{*}AnnotationFile", "").strip(),
        message=root.xpath("string(*[local-name() = 'Message'])", smart_strings=False),
        details=(*details, *filter(None, map(str.strip, recipients.split(",")))),
    )
    with suppress(BadInput):
        date = root.findtext("{*}Metadata/{*}ModificationDate", "")
        return replace(comment, modified=timestamps.parse_time(date, "ModificationDate"))
    return comment


def with_link(body: Body, link: str) -> Body:
    root = parse_stored(body.content)
    for file in root.iterfind("{*}AnnotationFile"):
        file.text = link
    return replace(body, content=standalone(root))


def elan_link(body: Body) -> str:
    """The link with its time span, if this is an ELAN comment."""
    is_comment = body.is_xml and "AnnotationFile" in body.content
    return annotated_file(parse_stored(body.content)) if is_comment else ""


def annotated_file(coltime: Element) -> str:
    return coltime.findtext("c:AnnotationFile", "", _PREFIXES).strip()


def headline_for(message: str, half_a_pair: str = "ignore") -> str:
    """ELAN counts UTF-16 units, as Java does, and so may cut a character in two."""
    units = message[:HEADLINE_LENGTH].encode("utf-16-le")[: 2 * HEADLINE_LENGTH]
    return units.decode("utf-16-le", half_a_pair)


def is_start_of(headline: str, message: str) -> bool:
    """Whether ELAN or this server made it from the message, and no person chose it."""
    made = (headline_for(message), message[:HEADLINE_LENGTH])
    return headline in made or is_latin_1_start_of(headline, message)


def is_latin_1_start_of(headline: str, message: str) -> bool:
    """ELAN sends a changed headline in ISO-8859-1, with ? for each character that this lacks."""
    sent = headline_for(message, half_a_pair="replace").encode("latin-1", "replace")
    return headline.split() == sent.decode("latin-1").split()


def dated_now(body: Body) -> Body:
    """ELAN compares this date to decide whose copy of a comment is newer."""
    if not (body.is_xml and _NAMESPACE in body.content):
        return body
    root = parse_stored(body.content)
    for date in root.iterfind("c:Metadata/c:ModificationDate", _PREFIXES):
        date.text = timestamps.format_time(timestamps.now())
    return replace(body, content=standalone(root))


def comment_draft(
    author: str, link: str, message: str, key: uuid.UUID | None = None, thread: str = ""
) -> Draft:
    """As ELAN itself would post it: the place is in the body, and the target is the bare URN."""
    key, placeholder = key or hrefs.new_id(), f"target_{uuid.uuid4().hex}"
    now = timestamps.format_time(timestamps.now())
    make = ElementMaker(namespace=_NAMESPACE, nsmap={None: _NAMESPACE})
    initials = "".join(word[0] for word in author.split()[:4]).upper()
    metadata = {"Initials": initials, "ThreadID": thread, "Sender": author, "Recipient": ""}
    metadata |= {"CreationDate": now, "ModificationDate": now} | _UNKNOWN
    root = make.ColTime(
        make.Metadata(*(make(tag, value) for tag, value in metadata.items())),
        make.AnnotationFile(link, URL=placeholder, type="EAF"),
        make.Message(message),
        ColTimeMessageID=str(uuid.uuid4()),
        URL=hrefs.href("annotations", key),
    )
    etree.indent(root)  # Otherwise its fields would run together as text.
    target = TargetDraft(link.partition("#")[0], href=placeholder)
    return Draft(headline_for(message), Body.of_xml(root, "text/xml"), [target], uuid=key)


def thread_of(body: Body) -> str:
    """What the answers to this comment have as their ThreadID."""
    root = parse_stored(body.content)
    named = root.findtext("c:Metadata/c:ThreadID", "", _PREFIXES).strip()
    return named or root.get("ColTimeMessageID", "")
