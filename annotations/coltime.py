"""ColTime, the XML in which ELAN keeps a comment, its author and its place."""

import uuid
from dataclasses import replace

from lxml import etree
from lxml.builder import ElementMaker

from annotations.bodies import Body
from annotations.drafts import Draft, TargetDraft
from dwan_wire import hrefs, timestamps
from dwan_wire.xml_parsing import Element, parse_stored
from dwan_wire.xml_writing import standalone
from principals.models import Principal

_NAMESPACE = "http://mpi.nl/tools/coltime"
_PREFIXES = {"c": _NAMESPACE}
MESSAGE = f"{{{_NAMESPACE}}}Message"
_HEADLINE_LENGTH = 40


def elan_link(body: Body) -> str:
    """The link with its time span, if this is an ELAN comment."""
    is_comment = body.is_xml and "AnnotationFile" in body.content
    return annotated_file(parse_stored(body.content)) if is_comment else ""


def annotated_file(coltime: Element) -> str:
    return coltime.findtext("c:AnnotationFile", "", _PREFIXES).strip()


def headline_for(message: str) -> str:
    return message[:_HEADLINE_LENGTH]


def dated_now(body: Body) -> Body:
    """ELAN compares this date to decide whose copy of a comment is newer."""
    if not (body.is_xml and _NAMESPACE in body.content):
        return body
    root = parse_stored(body.content)
    for date in root.iterfind("c:Metadata/c:ModificationDate", _PREFIXES):
        date.text = timestamps.format_time(timestamps.now())
    return replace(body, content=standalone(root))


def comment_draft(
    author: Principal, link: str, message: str, key: uuid.UUID | None = None, thread: str = ""
) -> Draft:
    """As ELAN itself would post it: the place is in the body, and the target is the bare URN."""
    key, placeholder = key or hrefs.new_id(), f"target_{uuid.uuid4().hex}"
    now, name = timestamps.format_time(timestamps.now()), author.public_name
    make = ElementMaker(namespace=_NAMESPACE, nsmap={None: _NAMESPACE})
    metadata = {
        "Initials": "".join(word[0] for word in name.split()[:4]).upper(),
        "ThreadID": thread,
        "Sender": name,
        "Recipient": "",
        "CreationDate": now,
        "ModificationDate": now,
        "Category": "unknown",
        "Status": "unknown",
    }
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
