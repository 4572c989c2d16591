"""Records and their annotations as JSON."""

from typing import Any, NotRequired

from dwan_wire.http.describing import json_of, shape
from dwan_wire.timestamps import format_time
from records.decisions import Standing, decisions_in, with_standings
from records.documents.document import GBIF_ID
from records.evidence import evidence_in
from records.models import RecordAnnotation, RecordVersion

Json = dict[str, Any]

_IDS = shape("uri", "institution", "collection", "unit", "format", "name", "source", "cached")
VERSION = shape(
    like=_IDS, version=int, current=bool, occurrenceID=NotRequired[str], supplier=str | None
)
_OF_ONE = shape(record=NotRequired[str], mass=NotRequired[str | None], state=NotRequired[str])
SUMMARY = shape("href", "uri", "motivation", "annotator", like=_OF_ONE, published=str | None)
_DECISION = shape("decision", "comment", element=int)
_VALUES = shape(annotatedValue=str | None, currentValue=str | None, heldBy=str | None)
_CHANGE = shape("selector", "label", "expectation", "value", "curatorComment", like=_VALUES)
_ELEMENT = shape("decision", "comment", "warning", like=_CHANGE, element=int, curation=str | None)
_PROPOSED = shape(like=SUMMARY, elements=[_ELEMENT], evidence=[shape("picture", "region")])
_MEMBER = shape(like=_PROPOSED, decisions=[_DECISION], hasCurator=bool)
WHOLE = json_of(shape(like=SUMMARY, annotations=[_MEMBER | {"required": SUMMARY["required"]}]))


def version_json(version: RecordVersion, origin: str) -> Json:
    record, cached, own = version.record, version.cached, version.record.occurrence
    return {
        "uri": origin + version.path,
        "institution": record.institution,
        "collection": record.collection,
        "unit": record.unit,
        **({"occurrenceID": own} if own and not own.startswith(GBIF_ID) else {}),
        "version": version.number,
        "format": version.format,
        "current": version.is_current,
        "name": version.name,
        "supplier": cached.uploader.public_name if cached.uploader else None,
        "source": version.source,
        "cached": cached.href,
    }


def summary_json(row: RecordAnnotation, origin: str) -> Json:
    summary: Json = {
        "href": row.annotation.href,
        "uri": origin + row.path,
        "motivation": row.motivation,
        "annotator": row.annotation.owner.public_name,
        "published": row.published and format_time(row.published),
    }
    if not row.is_mass:
        summary["record"] = origin + row.subject.path
        summary["mass"] = row.mass and row.mass.annotation.href
    return summary if row.is_mass or row.is_curation else summary | {"state": row.state}


def whole_json(row: RecordAnnotation, members: list[RecordAnnotation], origin: str) -> Json:
    """`annotations` holds the parts of a mass annotation, or else the annotation itself."""
    if row.is_curation:
        details = [_curation_json(member, origin) for member in members]
    else:
        orphans = set(row.members().without_curator().values_list("pk", flat=True))
        details = [
            summary_json(member, origin)
            | {"elements": [_element_json(s, origin) for s in standings]}
            | {"evidence": _evidence_json(member, origin), "hasCurator": member.pk not in orphans}
            for member, standings in with_standings(members)
        ]
    return summary_json(row, origin) | {"annotations": details}


def _evidence_json(row: RecordAnnotation, origin: str) -> list[Json]:
    cited = evidence_in(row.annotation.body)
    return [{"picture": origin + each.url, "region": each.region} for each in cited]


def _curation_json(row: RecordAnnotation, origin: str) -> Json:
    decisions = [
        {"element": decision.element, "decision": decision.result, "comment": decision.comment}
        for decision in decisions_in(row)
    ]
    return summary_json(row, origin) | {"decisions": decisions}


def _element_json(standing: Standing, origin: str) -> Json:
    change, decision = standing.change, standing.decision
    return {
        "element": standing.number,
        "selector": change.selector,
        "label": change.label,
        "expectation": change.expectation,
        "value": change.value,
        "comment": change.comment,
        "annotatedValue": standing.place.value,
        "currentValue": standing.current_value,
        "heldBy": standing.held_by and origin + standing.held_by.path,
        "warning": standing.warning,
        "decision": decision.result,
        "curatorComment": decision.comment,
        "curation": decision.curation and decision.curation.annotation.href,
    }
