"""Keeping the words, tags and titles in step with what they are derived from."""

from collections.abc import Iterable
from typing import Any, NamedTuple

from annotations.models import Annotation, Target, TargetUse
from annotations.models.finding import Naming, Tagging, Title, Wording
from annotations.values.email_masking import masked_headline
from annotations.values.searching.wording import Part, keyed_tags, parts_of, section_of
from annotations.values.sources import title_in
from dwan_wire.batches import batched
from dwan_wire.database.inserting import insert
from principals.cascading import KEYS_PER_QUERY


class Name(NamedTuple):
    use_key: int
    page_hash: str
    text: str
    kind: int
    cached_key: int | None = None


def index_rows(note: Annotation, wording: list[Part]) -> list[Wording | Tagging]:
    """For a new annotation. They are not stored yet."""
    tags = keyed_tags(note.w3c or {}).items()
    return [
        *(Wording(annotation_id=note.pk, **part._asdict()) for part in wording),
        *(Tagging(annotation_id=note.pk, key=key, name=name) for key, name in tags),
    ]


def index_again(annotation: Annotation, wording: list[Part]) -> None:
    _replace(Wording, annotation, Part._fields, wording)
    _replace(Tagging, annotation, ("key", "name"), keyed_tags(annotation.w3c or {}).items())


def name_by_labels(uses: Iterable[TargetUse]) -> None:
    """For new uses. A target never changes, and so neither does the title that it brings."""
    labels = ((use, title_in(use.target.w3c)) for use in uses if not use.target.annotation_uuid)
    name_pages(Name(use.pk, use.target.page_hash, text, Naming.Kind.LABEL) for use, text in labels)


def name_pages(names: Iterable[Name]) -> None:
    for batch in batched((name for name in names if name.text), KEYS_PER_QUERY // 2):
        wanted = {(name.page_hash, name.text) for name in batch}
        pages, texts = zip(*wanted, strict=True)
        known = Title.objects.filter(page_hash__in=set(pages), text__in=set(texts))
        titles = {(title.page_hash, title.text): title for title in known}
        new = {key: _title(*key) for key in sorted(wanted - titles.keys())}
        insert(*new.values())
        titles |= new
        insert(
            *(
                Naming(title=titles[page, text], use_id=use, kind=kind, cached_key=cached)
                for use, page, text, kind, cached in batch
            )
        )


def _title(page_hash: str, text: str) -> Title:
    is_masked = masked_headline(text) != text
    return Title(page_hash=page_hash, text=text, words=section_of(text), shows_address=is_masked)


def wording_of(annotation: Annotation, targets: list[Target]) -> list[Part]:
    if targets and annotation.is_holder_on(targets[0]):
        return []  # Its headline is never shown. It is found by its document's title.
    quotes = [target.quote for target in targets]
    return parts_of(annotation.headline, annotation.body, annotation.w3c or {}, quotes)


def _replace(
    model: Any, annotation: Annotation, fields: tuple[str, ...], wanted: Iterable[tuple[Any, ...]]
) -> None:
    """Rows that are right already stay."""
    rows = model.objects.filter(annotation=annotation)
    stale = {tuple(values): key for key, *values in rows.values_list("pk", *fields)}
    missing = [values for values in wanted if stale.pop(tuple(values), None) is None]
    for keys in batched(stale.values(), KEYS_PER_QUERY):
        rows.filter(pk__in=keys).delete()
    new = (dict(zip(fields, values, strict=True)) for values in missing)
    insert(*(model(annotation=annotation, **values) for values in new))
