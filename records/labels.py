"""A determination as a label to print and put with the specimen."""

import json
from collections.abc import Callable, Iterable

from django.template.loader import render_to_string
from django.utils.text import Truncator

from dwan_wire.errors import BadInput
from records.changes import read_body
from records.documents.configuration import configuration
from records.models import RecordAnnotation


def label_texts(row: RecordAnnotation) -> dict[str, str] | None:
    """None unless it is a published determination that names a taxon or confirms the record's."""
    settings = configuration()
    if row.motivation != settings.label_type or not row.published:
        return None
    document = row.subject.read()
    proposed = {
        document.locate(change.selector).shape: change.value
        for change in read_body(row.annotation.body)[1]
        if change.expectation != "remove"
    }

    def value_of(name: str) -> str:
        selector = settings.selectors.get(name)
        is_defined = selector and document.format.name in selector.paths
        return proposed.get(document.locate(name).shape, "") if is_defined else ""

    name, role = value_of(settings.label_name), value_of(settings.label_role)
    if not (name or (role and row.subject.name)):
        return None
    name, qualifier = name or row.subject.name, value_of(settings.label_qualifier)
    return {
        "name": name if qualifier in name.split() else f"{qualifier} {name}".strip(),
        "role": role or "det.",
        "annotator": row.annotation.owner.public_name,
        "date": f"{row.published:%Y-%m-%d}",
        "institution": row.annotation.owner.institution,
        "record": str(row.subject.record),
    }


def labels_pdf(rows: Iterable[RecordAnnotation], shown: Callable[[str], str] = str) -> bytes:
    import typst  # Large, and seldom needed.

    if not (labels := list(filter(None, map(label_texts, rows)))):
        raise BadInput("Only a published determination that gives or confirms a name has a label.")
    # The texts go in as data, so none of them is read as markup.
    tidy = [{key: _one_line(shown(text)) for key, text in label.items()} for label in labels]
    layout = render_to_string("records/label.typ").encode()
    return typst.compile(layout, format="pdf", sys_inputs={"labels": json.dumps(tidy)})


def _one_line(text: str) -> str:
    return Truncator(" ".join(text.split())).chars(400)
