"""Annotations as files: W3C JSON, CSV, Markdown and N-Quads. Each is written as it is read."""

import json
import re
from array import array
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from uuid import uuid4

from pyoxigraph import RdfFormat, serialize

from annotations.access import AnnotationQuerySet
from annotations.display.bodies import provenance_of, readable_text
from annotations.display.targets import ShownTarget
from annotations.sparql.graphs import quads_of
from annotations.values.coltime import elan_link
from annotations.values.w3c.bodies import further_comments, tags_of
from annotations.values.w3c.json_ld import CONTEXT, as_uri
from annotations.w3c.writing import Stored, document_of, load
from dwan_wire.batches import batched
from dwan_wire.tables import csv_header, csv_row
from dwan_wire.timestamps import format_time


@dataclass(frozen=True)
class Format:
    media_type: str
    extension: str
    write: Callable[[Iterable[Stored], str], Iterator[str]]


def export(ordered: AnnotationQuerySet, name: str, origin: str) -> Iterator[str]:
    keys = array("q", ordered.values_list("pk", flat=True).iterator(chunk_size=10_000))
    return FORMATS[name].write(load(keys), origin)


def _as_json(annotations: Iterable[Stored], origin: str) -> Iterator[str]:
    collection = f"urn:uuid:{uuid4()}"
    yield f'{{"@context": "{CONTEXT}", "id": "{collection}", "type": "AnnotationCollection",\n'
    yield f' "first": {{"id": "{collection}#page", "type": "AnnotationPage", "startIndex": 0,\n'
    yield ' "items": ['
    total = 0
    for total, stored in enumerate(annotations, start=1):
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
    bodies = [stored.annotation.body, *further_comments(stored.annotation.w3c or {})]
    return "\n\n".join(map(readable_text, bodies))


def _as_csv(annotations: Iterable[Stored], origin: str) -> Iterator[str]:
    yield csv_header(
        *("id", "owner", "created", "modified", "headline", "text"),
        *("tags", "links", "quotes", "provenance"),
    )
    for stored in annotations:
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
            "\n".join(filter(None, (ShownTarget(target).quote for target in stored.targets))),
            provenance_of(annotation.w3c or {}),
        )


def _as_markdown(annotations: Iterable[Stored], origin: str) -> Iterator[str]:
    yield "# Annotations\n"
    for stored in annotations:
        annotation = stored.annotation
        url = origin + annotation.get_absolute_url()
        yield f"\n## {_escaped(' '.join(annotation.headline.split()) or 'Untitled')}\n\n"
        author = _escaped(annotation.owner.public_name)
        yield f"{author}, {annotation.created:%Y-%m-%d}, <{url}>\n\n"
        if provenance := provenance_of(annotation.w3c or {}):
            yield f"Originally {_escaped(' '.join(provenance.split()))}\n\n"
        for shown in map(ShownTarget, stored.targets):
            if shown.quote:
                yield f"> {_escaped(' '.join(shown.quote.split()))}\n\n"
            address = " ".join(_absolute(_placed(shown.address, stored), origin).split())
            yield f"On <{as_uri(address)}>\n\n" if shown.url else f"On {_escaped(address)}\n\n"
        yield "  \n".join(_escaped(line.strip()) for line in _text_of(stored).splitlines()) + "\n"
        if tags := tags_of(annotation.w3c or {}):
            yield f"\nTags: {_escaped(' '.join(', '.join(tags).split()))}\n"


def _escaped(text: str) -> str:
    """A note stays text, and can neither load an image nor swallow the notes after it."""
    text = re.sub(r"[\\`*_\[\]<>&~|]|\A[-+#=]", r"\\\g<0>", text)
    return re.sub(r"\A(\d+)([.)])", r"\1\\\2", text)


def _as_nquads(annotations: Iterable[Stored], origin: str) -> Iterator[str]:
    """What the SPARQL endpoint holds of them, and so only those that are published."""
    for batch in batched(annotations, 200):
        yield (serialize(quads_of(batch, origin), format=RdfFormat.N_QUADS) or b"").decode()


FORMATS = {
    "json": Format(f'application/ld+json; profile="{CONTEXT}"', "json", _as_json),
    "csv": Format("text/csv; charset=utf-8", "csv", _as_csv),
    "markdown": Format("text/markdown; charset=utf-8", "md", _as_markdown),
    "nquads": Format("application/n-quads", "nq", _as_nquads),
}
