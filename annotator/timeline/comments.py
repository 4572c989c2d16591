"""The comments on a transcription and its recording, each at its place."""

from collections.abc import Iterator
from dataclasses import replace

from django.db.models import Q

from annotations.display.threads import threads_of
from annotations.models import Annotation, Target, TargetUse
from annotations.search.substrings import has_substring
from annotations.values.coltime import elan_link
from annotations.values.links import page_hash, page_key
from annotations.values.time_places import TimePlace, place_in, without_place
from annotations.values.w3c.json_ld import string, types_of
from annotator.reader.entries import Entry
from annotator.reader.reading import newest
from annotator.timeline.files import Showing
from cache_store.formats.transcription.eaf import Transcription

_QUOTE_LENGTH = 200


def comments_on(showing: Showing) -> list[Entry]:
    """In time order. An annotation that points at two places is listed at both."""
    uses = {(use.annotation, place): use for use, place in _placed(showing)}
    answers = _answers_among({annotation for annotation, _ in uses})
    # What only keeps the file says nothing about it, unless someone has answered it.
    silent = [note for note, place in uses if not (place or note.body_content or note.w3c)]
    threads = threads_of(silent, showing.opened.visitor)
    silent = [note for note in silent if not threads[note.uuid].replies]
    comments = []
    for (annotation, given), use in uses.items():
        if annotation.pk not in answers and (given or annotation not in silent):
            place = resolved(given, showing.transcription)
            comments.append(Entry(use, _quote(place, showing.transcription), place))
    return sorted(comments, key=lambda each: (each.place and each.place.start) or 0)


def _answers_among(annotations: set[Annotation]) -> set[int]:
    """An answer to an ELAN comment is on the file too, and is shown only under that comment."""
    keys = {annotation.uuid: annotation.pk for annotation in annotations}
    links = TargetUse.objects.current().filter(
        annotation__in=annotations, target__annotation_uuid__in=keys
    )
    pairs = links.values_list("annotation", "target__annotation_uuid")
    return {key for key, parent in pairs if parent and keys[parent] < key}


def place_of(annotation: Annotation, target: Target) -> TimePlace:
    fragments = (s.get("value") for s in target.selectors if "FragmentSelector" in types_of(s))
    more = "".join(f";{string(fragment)}" for fragment in fragments)
    link = target.link if "#" in target.link else f"{target.link}#"
    return place_in(link + more) or place_in(elan_link(annotation.body))


def resolved(place: TimePlace, transcription: Transcription | None) -> TimePlace:
    """With the time and tier of the segment that it names."""
    if transcription and (segment := transcription.by_id.get(place.segment)):
        end = segment.end if segment.end > segment.start else None
        return TimePlace(segment.start, end, segment.tier, segment.id)
    return place


def _placed(showing: Showing) -> Iterator[tuple[TargetUse, TimePlace]]:
    files = [(showing.main, 0)]
    if showing.recording and showing.recording != showing.main:
        files.insert(0, (showing.recording, showing.origin))
    # Where both are copies of one link, its times are the transcription's.
    origins = {page_key(link): origin for file, origin in files for link in file.links}
    targets = _targets_on([link for file, _ in files for link in file.links])
    uses = TargetUse.objects.current().filter(target__in=targets).readable(showing.opened.visitor)
    for use in newest(uses):
        origin = origins.get(page_key(without_place(use.target.link)), 0)
        yield use, _earlier_by(origin, place_of(use.annotation, use.target))


def _targets_on(links: list[str]) -> list[int]:
    """ANNEX has the place in the query, which makes each of its links a page of its own."""
    keys, near = set(map(page_key, links)), Q(page_hash__in=list(map(page_hash, links)))
    found = list(Target.objects.filter(near).values_list("pk", flat=True))
    for address in {link.partition("?")[0].partition("://")[2] or link for link in links}:
        queried = Target.objects.filter(has_substring(Target, f"{address}?"))
        rows = queried.values_list("pk", "link").iterator()
        found += [key for key, link in rows if page_key(without_place(link)) in keys]
    return found


def _earlier_by(origin: int, place: TimePlace) -> TimePlace:
    if place.start is None or not origin:
        return place
    end = place.end - origin if place.end and place.end > origin else None
    return replace(place, start=max(0, place.start - origin), end=end)


def _quote(place: TimePlace, transcription: Transcription | None) -> str:
    tier = transcription and transcription.by_name.get(place.tier)
    if not tier or place.start is None:
        return ""
    end, quote = place.end or place.start + 1, ""
    for segment in tier.segments:
        if segment.start >= end or len(quote) > _QUOTE_LENGTH:
            break
        if segment.end > place.start:
            quote += f"{segment.text[: 2 * _QUOTE_LENGTH]} "
    return quote.strip()
