"""A small transcription, a recording, and a client that asks as ELAN does."""

import io
import re
import wave
from urllib.parse import quote

from lxml import etree

from tests.support.documents import annotation_xml, body_xml, escape, target_xml, xml_body

URN = "urn:nl-mpi-tools-elan-eaf:0a1b2c3d-0000-4000-8000-000000000001"
COLTIME = "{http://mpi.nl/tools/coltime}"


def aligned(name, first, last, text):
    return (
        f'<ANNOTATION><ALIGNABLE_ANNOTATION ANNOTATION_ID="{name}" TIME_SLOT_REF1="{first}" '
        f'TIME_SLOT_REF2="{last}"><ANNOTATION_VALUE>{escape(text)}</ANNOTATION_VALUE>'
        "</ALIGNABLE_ANNOTATION></ANNOTATION>"
    )


def referring(name, parent, text, after=""):
    previous = f' PREVIOUS_ANNOTATION="{after}"' * bool(after)
    return (
        f'<ANNOTATION><REF_ANNOTATION ANNOTATION_ID="{name}" ANNOTATION_REF="{parent}"{previous}>'
        f"<ANNOTATION_VALUE>{escape(text)}</ANNOTATION_VALUE></REF_ANNOTATION></ANNOTATION>"
    )


def tier(name, *annotations, parent=""):
    reference = f' PARENT_REF="{parent}"' * bool(parent)
    return f'<TIER TIER_ID="{name}"{reference}>{"".join(annotations)}</TIER>\n'


SLOTS = {"t1": 1000, "u1": None, "u2": None, "t2": 4000, "t3": 5000, "t4": 7000}
# Children come before their parents, and a chain is out of order, as they may in a real file.
TIERS = (
    tier(
        "Gloss é;1",
        referring("g2", "w1", "PL", after="g1"),
        referring("g1", "w1", "owl"),
        parent="Words",
    ),
    tier(
        "Speech",
        aligned("a1", "t1", "t2", "Eulen jagen spät"),
        aligned("a2", "t3", "t4", "<b>Müde</b> Eulen"),
    ),
    tier(
        "Words",
        aligned("w1", "t1", "u1", "Eulen"),
        aligned("w2", "u1", "u2", "jagen"),
        aligned("w3", "u2", "t2", "spät"),
        parent="Speech",
    ),
)


def eaf(urn=URN, slots=SLOTS, tiers=TIERS, origin=0, encoding="UTF-8", units="milliseconds"):
    order = "".join(
        f'<TIME_SLOT TIME_SLOT_ID="{name}"' + f' TIME_VALUE="{time}"' * (time is not None) + "/>"
        for name, time in slots.items()
    )
    return (
        f'<?xml version="1.0" encoding="{encoding}"?>\n<!-- made up -->\n<ANNOTATION_DOCUMENT>\n'
        f'<HEADER TIME_UNITS="{units}">'
        f'<MEDIA_DESCRIPTOR MEDIA_URL="file:///C:/owls.wav" TIME_ORIGIN="{origin}"/>'
        + f'<PROPERTY NAME="URN">{urn}</PROPERTY>' * bool(urn)
        + f"</HEADER>\n<TIME_ORDER>{order}</TIME_ORDER>\n{''.join(tiers)}</ANNOTATION_DOCUMENT>\n"
    ).encode(encoding)


def wav(seconds=10):
    buffer = io.BytesIO()
    with wave.open(buffer, "wb") as file:
        file.setparams((1, 2, 8000, 0, "NONE", ""))
        file.writeframes(bytes(16_000 * seconds))
    return buffer.getvalue()


def coltime_body(message, fragment, urn=URN):
    return xml_body(
        f'<ColTime xmlns="{COLTIME[1:-1]}" ColTimeMessageID="message-1" URL="__ANNOTATION__">'
        "<Metadata><Initials>AB</Initials><ThreadID/><Sender>ab@example.org</Sender><Recipient/>"
        "<CreationDate>2020-01-01T00:00:00.000Z</CreationDate>"
        "<ModificationDate>2020-01-01T00:00:00.000Z</ModificationDate>"
        "<Category>unknown</Category><Status>unknown</Status></Metadata>"
        f'<AnnotationFile URL="__TARGET__" type="EAF">{urn}#{escape(fragment)}</AnnotationFile>'
        f"<Message>{escape(message)}</Message></ColTime>",
        "text/xml",
    )


class Elan:
    """`send` takes a method, a path under api/ or an href, a body, and headers."""

    HEADERS = {"User-Agent": "Apache-HttpClient/4.5.14", "Content-Type": "application/xml"}

    def __init__(self, send, urn=URN):
        self.urn = urn
        self.send = lambda method, path, body=b"": send(method, path, body, self.HEADERS)

    @classmethod
    def of(cls, caller):
        return cls(lambda *request: caller.send(*request[:3], **request[3]))

    def post(self, message, fragment, target="__TARGET__"):
        document = annotation_xml(
            message[:40],
            body=coltime_body(message, fragment, self.urn),
            targets=[target_xml(self.urn, target)],
            public="read",
            attributes='href="__ANNOTATION__"',
        )
        return self.send("POST", "annotations", document).headers["Location"]

    def edit(self, href, message, fragment):
        body = body_xml(coltime_body(message, fragment, self.urn))
        assert self.send("PUT", f"{href}/body", body).status == 200

    def poll(self):
        """Each comment by its message, after checking all that ELAN needs of it."""
        query = f"annotations?access=read&link={quote(self.urn)}&matchMode=exact"
        hrefs = self.send("GET", query).values("annotationInfo/@href")
        return {comment["Message"]: comment for comment in map(self._read, hrefs)}

    def _read(self, href):
        reply = self.send("GET", href)
        (root,) = etree.fromstring(reply.content).iter(f"{COLTIME}ColTime")
        fields = {node.tag.removeprefix(COLTIME): node.text or "" for node in root.iter()}
        assert list(fields) == [
            *("ColTime", "Metadata", "Initials", "ThreadID", "Sender", "Recipient"),
            *(
                "CreationDate",
                "ModificationDate",
                "Category",
                "Status",
                "AnnotationFile",
                "Message",
            ),
        ]
        for name in ("CreationDate", "ModificationDate"):
            assert re.fullmatch(r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d\.\d{3}Z", fields[name])
        assert (root.get("URL"), reply.value("xmlBody/mimeType")) == (href, "text/xml")
        assert reply.values("targetInfo/link")[0] == self.urn
        assert not re.search(r"\s", fields["AnnotationFile"])
        return fields | {
            "href": href,
            "id": root.get("ColTimeMessageID"),
            "headline": reply.value("headline"),
            "place": fields["AnnotationFile"].removeprefix(f"{self.urn}#"),
            "target": reply.values("targetInfo/@href")[0],
            "named_target": root.find(f"{COLTIME}AnnotationFile").get("URL"),
        }
