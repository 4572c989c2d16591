"""From DWAN XML to drafts: strict about meaning, easy about form."""

from lxml import etree

from annotations.values.bodies import Body
from annotations.values.drafts import Draft, TargetDraft
from dwan_wire.http.describing import xml
from dwan_wire.limits import check_limit
from dwan_wire.xml.parsing import Element
from dwan_wire.xml.reading import (
    attribute,
    child,
    child_text,
    children,
    expect_root,
    fault,
    name_of,
    only_children,
    text_of,
)
from principals.documents import read_optional_permissions, read_owner

_BODY = "<textBody><mimeType>text/plain</mimeType><body>At noon too.</body></textBody>"
_TARGETS = "<targets><targetInfo><link>https://example.org/</link></targetInfo></targets>"
ANNOTATION = xml("annotation", f"<headline>Owls</headline><body>{_BODY}</body>{_TARGETS}")
ANNOTATION_BODY = xml("annotationBody", _BODY)


def read_annotation(root: Element) -> Draft:
    expect_root(root, "annotation")
    return Draft(
        headline=child_text(root, "headline"),
        body=_body(child(root, "body")),
        targets=_targets(child(root, "targets")),
        permissions=read_optional_permissions(root),
        owner=read_owner(root),
        placeholder=attribute(root, "href", "URI") or "",
    )


def read_annotation_body(root: Element) -> Body:
    expect_root(root, "annotationBody", "body")
    return _body(root)


def _body(parent: Element) -> Body:
    body = child(parent, "textBody", "xmlBody")
    if name_of(body) == "textBody":
        return Body(
            text_of(child(body, "body")),
            child_text(body, "mimeType", default="text/plain"),
        )
    media_types = children(body, "mimeType")[:1]
    content = [node for node in body.iterchildren(etree.Element) if node not in media_types]
    if len(content) != 1:
        raise fault(body, f"must hold one element after <mimeType>, and holds {len(content)}")
    if any(text and text.strip() for text in (body.text, *(node.tail for node in body))):
        raise fault(body, "holds text outside its element. Move it inside, or use <textBody>")
    media_type = text_of(media_types[0]) if media_types else "application/xml"
    return Body.of_xml(content[0], media_type)


def _targets(parent: Element) -> list[TargetDraft]:
    infos = only_children(parent, "targetInfo")
    if not infos:
        raise fault(parent, "has no <targetInfo>. An annotation needs at least one target")
    check_limit("DWAN_MAX_TARGETS", len(infos), "The number of targets", "targets")
    return list(map(_target, infos))


def _target(info: Element) -> TargetDraft:
    href = attribute(info, "href", "ref", "URI") or ""
    return TargetDraft(text_of(child(info, "link")), child_text(info, "version"), href)
