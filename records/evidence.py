"""Regions of a record's images that a proposal cites.

The proposal keeps the region itself, so it stays whole if the note that marked it is private,
changed or deleted.
"""

import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from io import BytesIO
from typing import NamedTuple
from uuid import UUID

import imagesize
from django.urls import reverse

from annotations.models import TargetUse
from annotations.values.bodies import Body
from annotations.values.links import page_hash
from annotations.values.regions import Shape
from cache_store.blobs import open_blob
from dwan_wire.errors import BadInput
from dwan_wire.xml.parsing import parse_stored
from principals.models import Principal
from records.models import RecordImage
from records.pictures import Box

MOST_CITED = 20
_MOST_OFFERED = 100
_HEADER_BYTES = 2**20


class Evidence(NamedTuple):
    image: UUID
    """Of the copy."""
    box: Box
    note: UUID
    caption: str = ""
    """Of the note, for those who can read that. It is never stored."""

    @property
    def region(self) -> str:
        return ",".join(f"{side:g}" for side in self.box)

    @property
    def url(self) -> str:
        return reverse("record-picture", args=[self.image], query={"region": self.region})


def box_in(text: str) -> Box:
    with suppress(ValueError):
        left, top, width, height = (round(float(side), 2) for side in text.split(","))
        if 0 <= left < 100 and 0 <= top < 100 and width > 0 and height > 0:
            return left, top, min(width, round(100 - left, 2)), min(height, round(100 - top, 2))
    raise BadInput("A region is its left, top, width and height in percent, like 10,70,30,20.")


def evidence_in(body: Body) -> list[Evidence]:
    found = []
    for each in parse_stored(body.content).findall("{*}evidence")[:MOST_CITED]:
        with suppress(BadInput, ValueError):  # A draft's body can be edited as XML.
            image, note = UUID(each.get("image", "")), UUID(each.get("note", ""))
            found.append(Evidence(image, box_in(each.get("region", "")), note))
    return found


def regions_on(records: Iterable[int], reader: Principal) -> list[Evidence]:
    """Those that the notes which the reader can read mark on these records' images."""
    stored = RecordImage.objects.filter(record__in=list(records)).select_related("cached__blob")
    images = {page_hash(image.link): image for image in stored[:_MOST_OFFERED]}
    uses = TargetUse.objects.shown(reader).on_pages(list(images))
    newest = uses.select_related("annotation", "target").order_by("-pk")[:_MOST_OFFERED]
    return [
        Evidence(image.cached.uuid, box, use.annotation.uuid, str(use.annotation))
        for use in newest
        for image in [images[use.target.page_hash]]
        for box in _boxes(use.target.shapes[:1], image)
    ]


def with_earlier(offered: list[Evidence], earlier: Iterable[Evidence]) -> list[Evidence]:
    notes = {each.note for each in offered}
    return [*offered, *(each for each in earlier if each.note not in notes)]


def cited(notes: list[UUID], offered: list[Evidence]) -> list[Evidence]:
    if missing := set(notes) - {each.note for each in offered}:
        raise BadInput(
            f"{min(missing)} is no note that you can read on a region of the record's images."
        )
    regions = list(
        dict.fromkeys(each._replace(caption="") for each in offered if each.note in notes)
    )
    if len(regions) > MOST_CITED:
        raise BadInput(f"A proposal can cite at most {MOST_CITED} regions.")
    return regions


def _boxes(shapes: Iterable[Shape], image: RecordImage) -> Iterator[Box]:
    """Around rectangles and polygons."""
    for shape in shapes:
        given = dict(shape.geometry)
        with suppress(BadInput, KeyError, ValueError, ZeroDivisionError):
            if shape.tag == "rect":
                sides = [given.get("x", "0"), given.get("y", "0"), given["width"], given["height"]]
            else:
                points = list(map(float, re.findall(r"[\d.]+", given["points"])))
                (left, *_, right), (top, *_, bottom) = sorted(points[::2]), sorted(points[1::2])
                sides = list(map(str, (left, top, right - left, bottom - top)))
            whole = (100, 100) if sides[2].endswith("%") else _size_of(image)
            scaled = (
                100 * float(s.rstrip("%")) / of for s, of in zip(sides, whole * 2, strict=True)
            )
            yield box_in(",".join(map(str, scaled)))


def _size_of(image: RecordImage) -> tuple[int, int]:
    with open_blob(image.cached.blob) as file:
        return imagesize.get(BytesIO(file.read(_HEADER_BYTES)))
