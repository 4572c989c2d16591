"""Requests, written as text so that they owe nothing to the code under test."""

import io
import struct
import zipfile
import zlib
from xml.sax.saxutils import escape as _escape
from xml.sax.saxutils import quoteattr

XMLNS = 'xmlns="http://www.dasish.eu/ns/addit"'
LINK = "https://example.org/owls"
BOUNDARY = "a-boundary"
MULTIPART = f"multipart/mixed; boundary={BOUNDARY}"


def escape(text):
    return _escape(text, {"\r": "&#13;"})


def text_body(text, media_type="text/plain"):
    return (
        f"<textBody><mimeType>{escape(media_type)}</mimeType><body>{escape(text)}</body></textBody>"
    )


def xml_body(xml, media_type="application/xml"):
    return f"<xmlBody><mimeType>{media_type}</mimeType>{xml}</xmlBody>"


def target_xml(link=LINK, href="new", version=""):
    return (
        f"<targetInfo href={quoteattr(href)}>"
        f"<link>{escape(link)}</link><version>{escape(version)}</version></targetInfo>"
    )


def permissions_xml(public, rows=None, name="permissions"):
    entries = "".join(
        f'<permission principalHref={quoteattr(href)} level="{level}"/>'
        for href, level in (rows or {}).items()
    )
    return f'<{name} {XMLNS} public="{public}">{entries}</{name}>'


def annotation_xml(
    headline="Owls",
    text="They hunt at dusk.",
    *,
    body=None,
    link=LINK,
    targets=None,
    public=None,
    rows=None,
    owner=None,
    attributes='href="new"',
):
    return (
        f"<annotation {XMLNS} {attributes}>\n"
        + (f"<ownerHref>{owner}</ownerHref>" if owner else "")
        + f"<headline>{escape(headline)}</headline>\n"
        + f"<body>{body or text_body(text)}</body>\n"
        + f"<targets>{''.join([target_xml(link)] if targets is None else targets)}</targets>\n"
        + (permissions_xml(public, rows) if public else "")
        + "</annotation>"
    )


def body_xml(body):
    return f"<annotationBody {XMLNS}>{body}</annotationBody>"


def access_xml(level):
    return f"<access {XMLNS}>{level}</access>"


def notebook_xml(title="Birds", public="none", rows=None, owner=None, annotations=()):
    return (
        f"<notebook {XMLNS}>"
        + (f"<ownerRef>{owner}</ownerRef>" if owner else "")
        + f"<title>{escape(title)}</title>"
        + f"<annotations>{''.join(f'<href>{href}</href>' for href in annotations)}</annotations>"
        + f"{permissions_xml(public, rows)}</notebook>"
    )


def metadata_xml(media_type="text/html", name="cachedRepresentationInfo"):
    return (
        f'<{name} {XMLNS} href="temp"><mimeType>{escape(media_type)}</mimeType>'
        f"<tool>test</tool><type>page</type></{name}>"
    )


def upload_body(content, media_type="text/html", newline=b"\r\n", metadata=None):
    delimiter = f"--{BOUNDARY}".encode()
    metadata = (metadata or metadata_xml(media_type)).encode()
    lines = [delimiter, b"Content-Type:application/xml", b"", metadata, delimiter, b"", content]
    return newline.join([*lines, delimiter + b"--"])


def id_of(href):
    return href.rpartition("/")[2]


def png(width, height):
    def chunk(kind, data):
        return (
            struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(kind + data))
        )

    header = struct.pack(">IIBBBBB", width, height, 8, 0, 0, 0, 0)
    rows = zlib.compress((b"\0" + b"\xcc" * width) * height)
    return (
        b"\x89PNG\r\n\x1a\n" + chunk(b"IHDR", header) + chunk(b"IDAT", rows) + chunk(b"IEND", b"")
    )


SPAN = '<h:span xmlns:h="http://www.w3.org/1999/xhtml" title="at dusk" style="{}">Really?</h:span>'
COLTIME = (
    '<ColTime xmlns="http://mpi.nl/tools/coltime"><Metadata><Initials>AB</Initials>'
    "<ModificationDate>2020-01-01T00:00:00.000Z</ModificationDate></Metadata>"
    "<AnnotationFile>urn:x#t=0.5/1.5;tier=Gloss%20A</AnnotationFile><Message>Tone</Message></ColTime>"
)


def zipped(**entries):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in entries.items():
            archive.writestr(name, content)
    return buffer.getvalue()
