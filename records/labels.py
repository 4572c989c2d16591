"""A determination as a label to print and put with the specimen."""

import json
from collections.abc import Callable, Iterable

from django.template.loader import render_to_string
from django.utils.text import Truncator

from dwan_wire.errors import BadInput
from records.decisions import Standing, proposed_fields, with_standings
from records.documents.configuration import configuration
from records.documents.names import qualified, runs_of
from records.models import RecordAnnotation


def label_texts(row: RecordAnnotation) -> dict[str, str] | None:
    """None unless it is a published determination that names a taxon or confirms the record's."""
    settings = configuration()
    if row.motivation != settings.label_type or not row.published:
        return None
    ((_, standings),) = with_standings([row])
    proposed = proposed_fields(row, standings)
    name, role, qualifier = (
        proposed.get(field)
        for field in (settings.label_name, settings.label_role, settings.label_qualifier)
    )
    if not (name or (role and row.subject.name)):
        return None
    doubt = qualifier.change.value if qualifier else ""
    if not (name or qualifier) and (own := row.subject.read().named(settings.label_qualifier)):
        doubt = own.value or ""  # What is confirmed is the record's name, with its doubt.
    return {
        "name": qualified(name.change.value if name else row.subject.name, doubt),
        "role": role.change.value if role else "det.",
        "annotator": row.annotation.owner.public_name,
        "date": f"{row.published:%Y-%m-%d}",
        "institution": row.annotation.owner.institution,
        "record": str(row.subject.record),
        "remark": _remark(name or role, qualifier),
    }


def _remark(determination: Standing | None, qualifier: Standing | None) -> str:
    for part, remark in ((determination, "Rejected"), (qualifier, "Qualifier rejected")):
        if part and part.decision.result == "rejected":
            return f"{remark} by the curator"
    return ""


def labels_pdf(rows: Iterable[RecordAnnotation], shown: Callable[[str], str] = str) -> bytes:
    import typst  # Large, and seldom needed.

    if not (labels := list(filter(None, map(label_texts, rows)))):
        raise BadInput("Only a published determination that gives or confirms a name has a label.")
    # The texts go in as data, so none of them is read as markup.
    tidy = [{key: _one_line(shown(text)) for key, text in label.items()} for label in labels]
    typeset = [label | {"runs": runs_of(label["name"])} for label in tidy]
    layout = render_to_string("records/label.typ").encode()
    return typst.compile(layout, format="pdf", sys_inputs={"labels": json.dumps(typeset)})


def _one_line(text: str) -> str:
    return Truncator(" ".join(text.split())).chars(400)
