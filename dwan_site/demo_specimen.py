"""A made-up herbarium sheet for the example, with its image and a proposal."""

from io import BytesIO
from math import cos, radians, sin

from django.conf import settings
from PIL import Image, ImageDraw, ImageFont

from annotations import services
from annotations.values.bodies import Body
from annotations.values.drafts import Draft, TargetDraft
from cache_store.resources import Resource
from cache_store.services import join_copy
from principals.models import Principal
from records.changes import Change
from records.importing.run import RecordImport
from records.services.images import keep_image
from records.services.proposals import Correction, propose
from records.services.versions import Supply

_IMAGE = "https://marsh-herbarium.example/sheets/00417.png"
_TERMS = {
    "institutionCode": "DEMO",
    "collectionCode": "Marsh herbarium",
    "catalogNumber": "00417",
    "occurrenceID": "https://marsh-herbarium.example/specimens/00417",
    "basisOfRecord": "PreservedSpecimen",
    "scientificName": "Typha latifolia L.",
    "family": "Typhaceae",
    "identifiedBy": "Demo Collector",
    "dateIdentified": "1987",
    "recordedBy": "Demo Collector",
    "recordNumber": "212",
    "eventDate": "1987-07-14",
    "locality": "The northern marsh, by the sluice",
    "occurrenceRemarks": "A made-up specimen, for DWAN's example.",
    "associatedMedia": _IMAGE,
}
_LABEL = ("MARSH HERBARIUM (made up)", "Typha latifolia L.", "Northern marsh, by the sluice")
_GREEN, _BROWN, _INK = "#6b7444", "#5a3b22", "#2b2b2b"


def add_specimen(curator: Principal, expert: Principal) -> None:
    table = "\n".join(map("\t".join, (_TERMS, _TERMS.values())))
    job = RecordImport(curator, Supply("marsh-herbarium.tsv"))
    job.run_through(BytesIO(table.encode()))
    (version,) = job.first_versions()
    curator.curator_roles.create(institution=_TERMS["institutionCode"])
    image = keep_image(curator, version.record, _IMAGE, Resource(_IMAGE, "image/png", "", _sheet()))
    gap = TargetDraft(f"{_IMAGE}#xywh=percent:38,12,22,26")
    note = services.create_annotation(expert, Draft("The gap", Body(""), [gap])).annotation
    join_copy(expert, note.current_uses()[0].target, image.cached, note.uuid)
    reason = "The male and female parts of the spike are well apart, and the leaves are narrow."
    changes = [
        Change("PreferredIdentifierRole", value="rev."),
        Change("PreferredFullScientificName", value="Typha angustifolia L.", comment=reason),
    ]
    origin = settings.DWAN_STANDING_ORIGIN
    propose(expert, [version], Correction("Determination", changes, True, origin, [note.uuid]))


def _sheet() -> bytes:
    sheet = Image.new("RGB", (1400, 2000), "#f1ead8")
    draw = ImageDraw.Draw(sheet)
    for angle, length in ((-14, 1350), (-7, 1500), (8, 1450), (15, 1200)):
        tip = (660 + length * sin(radians(angle)), 1780 - length * cos(radians(angle)))
        draw.polygon([(648, 1780), tip, (676, 1780)], fill=_GREEN)
    draw.line([(662, 1780), (690, 130)], fill=_GREEN, width=10)
    draw.rounded_rectangle((676, 150, 700, 400), 12, fill="#a8894f")
    draw.rounded_rectangle((658, 500, 706, 860), 24, fill=_BROWN)
    for top in (1050, 1600):
        draw.rectangle((560, top, 780, top + 22), fill="#fbf7ec", outline="#d9d0b8")
    draw.rectangle((820, 1640, 1340, 1930), fill="white", outline=_INK, width=2)
    for at, line in enumerate([*_LABEL, "14 July 1987, Demo Collector 212", "No. 00417"]):
        draw.text((845, 1662 + 52 * at), line, fill=_INK, font=ImageFont.load_default(28))
    sheet.save(written := BytesIO(), "PNG")
    return written.getvalue()
