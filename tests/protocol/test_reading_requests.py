"""Easy about form, strict about meaning."""

import codecs

import pytest
from hypothesis import given
from hypothesis import strategies as st
from lxml import etree

from annotations.models import Annotation, Target
from tests.support.documents import (
    XMLNS,
    annotation_xml,
    body_xml,
    escape,
    target_xml,
    text_body,
    xml_body,
)

TEXT = "Família über Œuvre"
DOCUMENT = annotation_xml(TEXT, "one\ntwo")


def declared(encoding, version="1.0"):
    return f'<?xml version="{version}" encoding="{encoding}"?>\n{DOCUMENT}'


@pytest.mark.parametrize(
    ("content", "content_type"),
    [
        (DOCUMENT.encode(), "text/xml"),
        (DOCUMENT.encode(), "application/x-www-form-urlencoded"),
        (DOCUMENT.encode("utf-8-sig"), "application/xml"),
        (DOCUMENT.encode("utf-16"), "application/xml; charset=utf-8"),
        (DOCUMENT.encode("utf-32"), "application/xml"),
        (codecs.BOM_UTF16_BE + declared("UTF-8").encode("utf-16-be"), "application/xml"),
        (declared("UTF-16").encode("utf-16-le"), "application/xml"),
        (declared("UTF-16").encode(), "application/xml"),
        (declared("windows-1252").encode("cp1252"), "application/xml"),
        (declared("UTF-8").encode("iso-8859-15"), "text/xml; charset=ISO-8859-15"),
        (declared("GB18030").encode("gb18030"), "application/xml"),
        (declared("UTF-8", "1.1").encode(), "application/xml"),
        (b"\n  " + declared("UTF-8").encode(), "application/xml"),
        (DOCUMENT.replace("\n", "\r\n").encode(), "application/xml"),
        (DOCUMENT.replace("\n", "\r").encode(), "application/xml"),
        (DOCUMENT.replace(XMLNS, "").encode(), "application/xml"),
    ],
    ids=range(16),
)
def test_a_document_means_the_same_however_it_was_saved(owner, content, content_type):
    reply = owner.post("annotations?store=true", content, content_type)
    assert (reply.value("headline"), reply.value("textBody/body")) == (TEXT, "one\ntwo")


@pytest.mark.parametrize(
    ("content", "charset"),
    [
        ("Família".encode("latin-1"), "; charset=ISO-8859-1"),
        ("Família".encode("utf-16"), ""),
        ("Família".encode("utf-8-sig"), ""),
        ("Família\r\n".encode(), ""),
        ("Fa\0mí\x1blia".encode(), "; charset=utf-8"),
    ],
)
def test_a_headline_is_read_in_its_charset(owner, note, content, charset):
    reply = owner.put(f"{note}/headline", content, f"text/plain{charset}")
    assert reply.value("headline") == "Família"


@pytest.mark.parametrize(
    ("sent", "stored"),
    [
        ("a\0b\x01c", "abc"),
        ("a&#0;b&#x1;&#x41;c", "abAc"),
        ("cut &#xd83e;", "cut "),
        ("&#xd83e;&#xdd89;", "🦉"),
        ("&#1;<![CDATA[&#1; <link>&]]>", "&#1; <link>&"),
    ],
)
def test_control_characters_and_half_characters_are_dropped(owner, sent, stored):
    reply = owner.post("annotations", annotation_xml("HERE").replace("HERE", sent))
    assert reply.value("headline") == stored


def test_a_bare_ampersand_is_forgiven_in_a_link_only(owner):
    document = annotation_xml(link="HERE").replace("HERE", "http://example.org/?a=1&copy=2&amp;c")
    assert owner.post("annotations", document).value("link") == "http://example.org/?a=1&copy=2&c"
    assert owner.post("annotations", document.replace("Owls", "a&b")).status == 400


def test_a_placeholder_need_not_be_a_valid_id(owner):
    document = annotation_xml(attributes='xml:id="1 ?" href="%%"', targets=[target_xml(href="[")])
    assert owner.post("annotations", document).status == 200


def test_the_earlier_spellings_are_understood(owner, reader, writer):
    reply = owner.post(
        "annotations",
        f"""<annotation {XMLNS} ownerRef="dwan:/api/users/1" URI="dwan:/api/annotations/9">
          <headline>Old</headline><body>{text_body("See (dwan:/api/targets/5e).")}</body>
          <targets>
            <targetInfo ref="dwan:/api/targets/5e"><link>hdl:1/2</link></targetInfo>
          </targets>
          <permissions>
            <userWithPermission ref="{reader.href}">
              <permission>reader</permission>
            </userWithPermission>
            <permission principalRef="{writer.href}" level="writer"/>
          </permissions>
        </annotation>""",
    )
    assert reply.value("textBody/body") == f"See ({reply.value('targetInfo/@href')})."
    assert reply.rows == {reader.href: "read", writer.href: "write"}
    assert reply.value("permissions/@public") == "none"


@pytest.mark.parametrize(
    ("document", "cause"),
    [
        ("", "empty"),
        ("<annotation>\n<open>\n</annotation>", "line 3"),
        (b"<annotation>\n\xff</annotation>", "Line 2 is not valid utf-8"),
        (declared("klingon"), "'klingon' is unknown"),
        (declared("punycode"), "'punycode' is unknown"),
        (declared("hex"), "'hex' is unknown"),
        (f'<!-- c --><!DOCTYPE a [<!ENTITY e "x">]>{DOCUMENT}', "DOCTYPE"),
        (f"<!DOCTYPE a>{DOCUMENT}".encode("utf-16"), "DOCTYPE"),
        (DOCUMENT.replace("one", "&nbsp;"), "nbsp"),
        (DOCUMENT.replace("one", "&#x110000;"), "line 3"),
        (DOCUMENT.replace("addit", "other"), "namespace"),
        (body_xml(text_body("x")), "Send <annotation>"),
        (DOCUMENT.replace("body>", "other>"), "has no <body>"),
        (annotation_xml(body=" "), "<body> on line 3 has no <textBody> or <xmlBody>"),
        (annotation_xml(body=text_body("a") + text_body("b")), "one too many"),
        (annotation_xml(body=xml_body("")), "must hold one element"),
        (annotation_xml(body=xml_body("<a/><b/>")), "holds 2"),
        (annotation_xml(body=xml_body("<a/>lost")), "text outside"),
        (DOCUMENT.replace("one", "<b>one</b>"), "takes only text"),
        (annotation_xml(targets=[]), "at least one target"),
        (annotation_xml(targets=["<targetInfo/>"]), "has no <link>"),
        (annotation_xml(targets=[target_xml(), "<target/>"]), "Use <targetInfo>"),
        (DOCUMENT.replace("<targets>", '<permission public="none"/><targets>'), "<permissions>"),
        (annotation_xml(body=xml_body('<a xml:id="1"/>')), "xml:id"),
        (annotation_xml(public="everyone"), "unknown level 'everyone'"),
        (annotation_xml(public="read", rows={"x": "owner"}), "unknown level 'owner'"),
    ],
    ids=lambda value: str(value)[-30:],
)
def test_bad_input_is_refused_with_its_cause_and_stores_nothing(owner, document, cause):
    reply = owner.post("annotations", document)
    assert (reply.status, cause in reply.text) == (400, True), reply
    assert not Annotation.objects.exists()
    assert not Target.objects.exists()


def test_plain_text_in_an_unnamed_encoding_is_refused_and_not_guessed(owner, note):
    reply = owner.put(f"{note}/headline", "Привет".encode("cp1251"), "text/plain")
    assert (reply.status, "charset" in reply.text) == (400, True)


def test_json_is_told_to_send_xml(owner):
    reply = owner.post("annotations", "{}", "application/json")
    assert (reply.status, "application/xml" in reply.text) == (415, True)


@pytest.mark.parametrize(
    "accept", ["*/*", "application/xml, text/xml, */*; q=0.01", "text/xml", ""]
)
def test_xml_is_the_answer_to_every_clients_accept_header(owner, note, accept):
    assert owner.get(note, Accept=accept).value("headline") == "Owls"


def nested(depth):
    """An annotation whose deepest element is at this depth."""
    return annotation_xml(body=xml_body("<a>" * (depth - 3) + "</a>" * (depth - 3)))


def of_size(size):
    return annotation_xml(text="x" * (size - len(annotation_xml(text=""))))


@pytest.mark.parametrize(
    ("setting", "limit", "document"),
    [
        ("DWAN_MAX_DOCUMENT_BYTES", 5 * 2**20, of_size),
        ("DWAN_MAX_NESTING", 100, nested),
        ("DWAN_MAX_TARGETS", 1000, lambda count: annotation_xml(targets=[target_xml()] * count)),
        ("DWAN_MAX_LINK_BYTES", 16384, lambda size: annotation_xml(link="é" + "x" * (size - 2))),
    ],
)
def test_a_limit_is_exact_and_is_a_setting(owner, settings, setting, limit, document):
    refused = owner.post("annotations", document(limit + 1))
    assert (refused.status, setting in refused.text) == (413, True)
    assert not Target.objects.exists()
    assert owner.post("annotations", document(limit)).status == 200
    setattr(settings, setting, limit + 1)
    assert owner.post("annotations", document(limit + 1)).status == 200


def test_nesting_beyond_what_the_parser_takes_is_refused_in_the_same_words(owner):
    reply = owner.post("annotations", nested(100_000))
    assert (reply.status, "DWAN_MAX_NESTING" in reply.text) == (413, True)


xml_text = st.text(
    st.sampled_from("<>&\"'\r\n\t %#?/:]🦉") | st.characters(min_codepoint=32, codec="utf-8"),
).map(lambda text: text.replace("\ufffe", "").replace("\uffff", ""))


@given(text=xml_text, link=xml_text, version=xml_text, media_type=xml_text)
def test_any_text_body_and_link_comes_back_as_sent(owner, text, link, version, media_type):
    targets = [target_xml(link, version=version)]
    annotation = owner.create(
        annotation_xml(text, body=text_body(text, media_type), targets=targets)
    )
    reply = owner.get(annotation)
    parts = ("headline", "textBody/body", "link", "version", "mimeType")
    assert [reply.value(part) for part in parts] == [text, text, link, version, media_type]
    if link:
        assert annotation in owner.search(link=link, matchMode="exact")
        assert annotation in owner.search(link=link, matchMode="contains")


@st.composite
def xml_elements(draw, depth=3):
    name = draw(st.sampled_from(["a", "p:a", "q:link", "mimeType", "é"]))
    declarations = draw(st.sampled_from(["", 'xmlns=""', 'xmlns="urn:p"', 'xmlns:q="urn:p"']))
    value = escape(draw(xml_text)).replace('"', "&quot;")
    leaves = xml_text.map(escape) | st.sampled_from(["<!--c-->", "<?verbatim eA==?>"])
    content = draw(st.lists(leaves | xml_elements(depth - 1) if depth else leaves, max_size=3))
    return f'<{name} {declarations} p:v="{value}">{"".join(content)}</{name}>'


@given(xml=xml_elements())
def test_any_xml_body_comes_back_as_sent(owner, xml):
    document = annotation_xml(body=xml_body(xml), attributes='xmlns:p="urn:p" xmlns:q="urn:q"')
    (sent,) = etree.fromstring(document).xpath("/*/*/*[local-name() = 'xmlBody']/*[2]")
    returned = owner.get(owner.create(document)).all("xmlBody/*")[1]

    def described(root):
        return [(n.tag, n.prefix, n.text, n.tail, dict(n.attrib)) for n in root.iter()]

    assert described(returned) == described(sent)
