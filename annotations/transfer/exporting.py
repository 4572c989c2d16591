"""Annotations as files: W3C JSON, CSV, Markdown and N-Quads. Each is written as it is read."""

import json
from array import array
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from datetime import tzinfo
from uuid import uuid4

from django.utils import timezone
from pyoxigraph import RdfFormat, serialize

from annotations.access import AnnotationQuerySet
from annotations.display.bodies import provenance_of, readable_text
from annotations.display.captions import Caption, captions_of
from annotations.display.targets import ShownTarget
from annotations.models import Target
from annotations.sparql.graphs import quads_of
from annotations.transfer.markdown import as_line, as_lines, as_link
from annotations.values.coltime import elan_link
from annotations.values.notes import note_in
from annotations.values.w3c.bodies import further_comments, tags_of
from annotations.values.w3c.json_ld import CONTEXT
from annotations.w3c.writing import Stored, document_of, load
from dwan_wire.batches import batched
from dwan_wire.tables import csv_header, csv_row
from dwan_wire.timestamps import format_time
from principals.models import Principal


@dataclass(frozen=True)
class Export:
    annotations: Iterable[Stored]
    origin: str
    reader: Principal | None
    zone: tzinfo

    def captioned(self) -> Iterator[tuple[Stored, Caption]]:
        for batch in batched(self.annotations, 200):
            captions = captions_of((stored.annotation for stored in batch), self.reader)
            yield from ((stored, captions[stored.annotation.pk]) for stored in batch)


@dataclass(frozen=True)
class Format:
    media_type: str
    extension: str
    write: Callable[[Export], Iterator[str]]


def export(
    ordered: AnnotationQuerySet, name: str, origin: str, reader: Principal | None = None
) -> Iterator[str]:
    """The documents have the titles that `reader` knows them by."""
    keys = array("q", ordered.values_list("pk", flat=True).iterator(chunk_size=10_000))
    return FORMATS[name].write(Export(load(keys), origin, reader, timezone.get_current_timezone()))


def _as_json(job: Export) -> Iterator[str]:
    origin = job.origin
    collection = f"urn:uuid:{uuid4()}"
    yield f'{{"@context": "{CONTEXT}", "id": "{collection}", "type": "AnnotationCollection",\n'
    yield f' "first": {{"id": "{collection}#page", "type": "AnnotationPage", "startIndex": 0,\n'
    yield ' "items": ['
    total = 0
    for total, stored in enumerate(job.annotations, start=1):
        separator = "," if total > 1 else ""
        yield f"{separator}\n  {json.dumps(document_of(stored, origin), ensure_ascii=False)}"
    yield f'\n ]}},\n "total": {total}}}\n'


def _absolute(link: str, origin: str) -> str:
    return origin + link if link.startswith("/") else link


def _placed(link: str, stored: Stored) -> str:
    """ELAN keeps its time span in the body."""
    spanned = elan_link(stored.annotation.body)
    return spanned if spanned.startswith(f"{link}#") else link


def _text_of(stored: Stored) -> str:
    bodies = [stored.annotation.comment, *further_comments(stored.annotation.w3c or {})]
    return "\n\n".join(map(readable_text, bodies))


def _quotes_of(stored: Stored) -> list[str]:
    """One for each target. Wired-Marker keeps its quote in the body."""
    quotes = [target.quote for target in stored.targets]
    return quotes if any(quotes) else [note_in(stored.annotation.body).quote, *quotes[1:]]


def _as_csv(job: Export) -> Iterator[str]:
    origin = job.origin
    yield csv_header(
        *("id", "owner", "created", "modified", "headline", "text"),
        *("tags", "links", "quotes", "provenance", "documents", "colour"),
    )
    for stored, caption in job.captioned():
        annotation = stored.annotation
        yield csv_row(
            origin + annotation.get_absolute_url(),
            annotation.owner.public_name,
            format_time(annotation.created),
            format_time(annotation.modified),
            annotation.headline,
            _text_of(stored),
            ", ".join(tags_of(annotation.w3c or {})),
            "\n".join(_absolute(_placed(t.link, stored), origin) for t in stored.targets),
            "\n".join(filter(None, _quotes_of(stored))),
            provenance_of(annotation.w3c or {}),
            "\n".join(map(str, caption.sources)),
            annotation.colour,
        )


def _as_markdown(job: Export) -> Iterator[str]:
    yield "# Annotations\n"
    for stored, caption in job.captioned():
        annotation = stored.annotation
        yield f"\n## {as_line(caption.headline or caption.description)}\n\n"
        author, day = as_line(annotation.owner.public_name), annotation.created.astimezone(job.zone)
        yield f"{author}, {day:%Y-%m-%d}, <{job.origin}{annotation.get_absolute_url()}>\n\n"
        if provenance := provenance_of(annotation.w3c or {}):
            yield f"Originally {as_line(provenance)}\n\n"
        titles = {source.key: source.title for source in caption.sources if source.is_titled}
        for target, quote in zip(stored.targets, _quotes_of(stored), strict=False):
            if quote:
                yield f"> {as_line(quote)}\n\n"
            title = titles.get(target.page_hash, "")
            yield f"On {_source_of(target, title, stored, job.origin)}\n\n"
        yield as_lines(_text_of(stored)) + "\n"
        if tags := tags_of(annotation.w3c or {}):
            yield f"\nTags: {as_line(', '.join(tags))}\n"
        if annotation.colour:
            yield f"\nColour: {as_line(caption.colour_name)}\n"


def _source_of(target: Target, title: str, stored: Stored, origin: str) -> str:
    shown = ShownTarget(target)
    address = _absolute(_placed(shown.address, stored), origin)
    if shown.url:
        return f"{as_line(title)} {as_link(address)}".lstrip()
    # The title stands for a hash or URN. A time in the fragment still says something.
    return as_line(f"{title} {address.partition('#')[2]}" if title else address)


def _as_nquads(job: Export) -> Iterator[str]:
    """What the SPARQL endpoint holds of them, and so only those that are published."""
    for batch in batched(job.annotations, 200):
        yield (serialize(quads_of(batch, job.origin), format=RdfFormat.N_QUADS) or b"").decode()


FORMATS = {
    "json": Format(f'application/ld+json; profile="{CONTEXT}"', "json", _as_json),
    "csv": Format("text/csv; charset=utf-8", "csv", _as_csv),
    "markdown": Format("text/markdown; charset=utf-8", "md", _as_markdown),
    "nquads": Format("application/n-quads", "nq", _as_nquads),
}
