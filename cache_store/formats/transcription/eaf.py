"""Reads ELAN's annotation format. Its annotations are called segments here, apart from ours."""

import re
from collections import defaultdict
from dataclasses import dataclass, field
from urllib.parse import unquote

from django.utils.functional import cached_property

from annotations.values.links import ELAN_URN
from cache_store.formats.transcription.slots import Slots
from dwan_wire.xml.parsing import Element, parse_xml

_URN = re.compile(rf"{ELAN_URN}[\w.:-]{{1,160}}", re.ASCII)
# A name is written once, and shown with each of its segments.
_MAX_TIER_NAME = 300
_MILLISECONDS_PER_UNIT = {"PAL-frames": 40, "NTSC-frames": 1001 / 30}


@dataclass(slots=True)
class Segment:
    id: str
    tier: str
    text: str
    start: int = 0
    end: int = 0
    is_estimated: bool = True
    """The file gives no time for one of its ends."""


@dataclass(frozen=True)
class Tier:
    name: str
    depth: int
    segments: list[Segment] = field(default_factory=list)


@dataclass(frozen=True)
class MediaFile:
    url: str
    origin: int
    """The time in the recording at which the transcription starts."""

    @property
    def name(self) -> str:
        return file_name_in(self.url)


@dataclass(frozen=True)
class Transcription:
    media: list[MediaFile]
    tiers: list[Tier]
    """Each is followed by those that depend on it."""
    unplaced: int
    """How many segments refer to one that is not there."""

    @cached_property
    def segments(self) -> list[Segment]:
        everything = (segment for tier in self.tiers for segment in tier.segments)
        return sorted(everything, key=lambda segment: segment.start)

    @cached_property
    def by_id(self) -> dict[str, Segment]:
        return {segment.id: segment for segment in self.segments}

    @cached_property
    def by_name(self) -> dict[str, Tier]:
        return {tier.name: tier for tier in self.tiers}

    @cached_property
    def duration(self) -> int:
        return max((segment.end for segment in self.segments), default=0)


def urn_in(root: Element) -> str:
    values = ((element.text or "").strip() for element in root.iterfind("HEADER/PROPERTY"))
    return next(filter(_URN.fullmatch, values), "")


def file_name_in(url: str) -> str:
    return unquote(re.split(r"[/\\]", re.split("[?#]", url)[0])[-1])


def read_eaf(data: bytes, charset: str | None = None) -> Transcription:
    root = parse_xml(data, charset)
    units = next((header.get("TIME_UNITS", "") for header in root.iterfind("HEADER")), "")
    scale = _MILLISECONDS_PER_UNIT.get(units, 1)
    slots = Slots(
        (slot.get("TIME_SLOT_ID", ""), _time(slot.get("TIME_VALUE"), scale))
        for slot in root.iterfind("TIME_ORDER/TIME_SLOT")
    )
    tiers: list[Tier] = []
    aligned: list[Segment] = []
    references: _References = defaultdict(lambda: defaultdict(list))
    for element, depth in _parents_first(root.findall("TIER")):
        tier = Tier(element.get("TIER_ID", "")[:_MAX_TIER_NAME], depth)
        tiers.append(tier)
        aligned += _read_aligned(element, tier, slots)
        for reference in element.iterfind("ANNOTATION/REF_ANNOTATION"):
            siblings = references[reference.get("ANNOTATION_REF", "")][tier.name]
            siblings.append((reference.get("PREVIOUS_ANNOTATION", ""), _add(reference, tier)))
    _place_references(aligned, references)
    for tier in tiers:
        tier.segments.sort(key=lambda segment: (segment.start, segment.end))
    media = [
        MediaFile(file.get("MEDIA_URL", ""), _time(file.get("TIME_ORIGIN"), 1) or 0)
        for file in root.iterfind("HEADER/MEDIA_DESCRIPTOR")
    ]
    left_over = sum(len(group) for by_tier in references.values() for group in by_tier.values())
    return Transcription(media, tiers, left_over)


# By the id that they refer to, and then by tier. Each comes with the id of the one before it.
_References = dict[str, dict[str, list[tuple[str, Segment]]]]


def _time(value: str | None, scale: float) -> int | None:
    match = re.fullmatch(r"\s*\+?(\d{1,10}(?:\.\d*)?)\s*", value or "", re.ASCII)
    return round(float(match[1]) * scale) if match else None


def _parents_first(tiers: list[Element]) -> list[tuple[Element, int]]:
    names, children = {tier.get("TIER_ID") for tier in tiers}, defaultdict(list)
    for tier in tiers:
        children[tier.get("PARENT_REF")].append(tier)
    roots = [tier for tier in tiers if tier.get("PARENT_REF") not in names]
    # All the tiers follow the roots, for the sake of those that are their own ancestors.
    waiting, ordered = [(tier, 0) for tier in reversed([*roots, *tiers])], dict[Element, int]()
    while waiting:
        tier, depth = waiting.pop()
        if tier not in ordered:
            ordered[tier] = depth
            below = children.pop(tier.get("TIER_ID", ""), [])
            waiting += [(child, depth + 1) for child in reversed(below)]
    return list(ordered.items())


def _add(element: Element, tier: Tier) -> Segment:
    text = "".join(text for value in element.iter("ANNOTATION_VALUE") for text in value.itertext())
    tier.segments.append(Segment(element.get("ANNOTATION_ID", ""), tier.name, text))
    return tier.segments[-1]


def _read_aligned(element: Element, tier: Tier, slots: Slots) -> list[Segment]:
    found = element.findall("ANNOTATION/ALIGNABLE_ANNOTATION")
    ends = [(each.get("TIME_SLOT_REF1", ""), each.get("TIME_SLOT_REF2", "")) for each in found]
    segments = [_add(each, tier) for each in found]
    for segment, pair, span in zip(segments, ends, slots.spans(ends), strict=True):
        segment.start, segment.end = span
        segment.is_estimated = not all(map(slots.is_timed, pair))
    return segments


def _place_references(aligned: list[Segment], references: _References) -> None:
    """Those on one tier share their parent's time evenly. What has no parent stays in the dict."""
    placed = list(aligned)
    while placed:
        parent = placed.pop()
        for siblings in references.pop(parent.id, {}).values():
            step = (parent.end - parent.start) / len(siblings)
            for position, segment in enumerate(_in_order(siblings)):
                segment.start = parent.start + round(position * step)
                segment.end = parent.start + round((position + 1) * step)
                segment.is_estimated = parent.is_estimated or len(siblings) > 1
                placed.append(segment)


def _in_order(siblings: list[tuple[str, Segment]]) -> list[Segment]:
    """By their chain, or as in the file if that is broken."""
    following, chain, last = dict(siblings), [], ""
    while segment := following.pop(last, None):
        chain.append(segment)
        last = segment.id
    return chain if len(chain) == len(siblings) else [segment for _, segment in siblings]
