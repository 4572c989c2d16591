"""Proposing corrections. They are ordinary annotations, written by the ordinary services."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from uuid import UUID

from django.conf import settings
from django.db.models import Q

from annotations import services
from annotations.models import Annotation
from annotations.services.steps import refuse_if_frozen
from annotations.values.bodies import Body
from annotations.values.drafts import Draft, TargetDraft
from cache_store.models import Copy
from dwan_wire import timestamps
from dwan_wire.database.transactions import one_transaction
from dwan_wire.errors import BadInput, Conflict
from dwan_wire.limits import check_limit
from principals.levels import Level, Permissions
from principals.models import Principal
from principals.sharing import SharingChange
from records.changes import Change, Checker, as_body, corrected, misdirection, read_body
from records.documents.configuration import MASS, configuration
from records.evidence import Evidence, cited, evidence_in, regions_on, with_earlier
from records.models import RecordAnnotation, RecordVersion
from records.tasks import mail_contacts


@dataclass(frozen=True)
class Correction:
    motivation: str
    changes: list[Change]
    publish: bool
    origin: str
    """Of this server, for the links of the targets."""
    evidence: Sequence[UUID] = ()
    """Notes on regions of the records' images."""


def propose(
    actor: Principal, versions: list[RecordVersion], correction: Correction
) -> RecordAnnotation:
    """For several records, returns the annotation that links the others."""
    if not versions:
        raise BadInput("Name at least one record.")
    check_limit("DWAN_MAX_TARGETS", len(versions), "The number of records", "records")
    # Files are read before the transaction, so that other writers do not wait for them.
    evidence = _evidence(actor, versions, correction)
    planned = [_plan(version, correction, evidence) for version in dict.fromkeys(versions)]
    return _create(actor, planned, correction.publish)


def _evidence(
    actor: Principal,
    versions: list[RecordVersion],
    correction: Correction,
    earlier: Sequence[Evidence] = (),
) -> list[Evidence]:
    """What a draft has cited `earlier` may stay, whatever has become of its note."""
    if not correction.evidence:
        return []
    offered = regions_on((version.record_id for version in versions), actor)
    return cited(list(correction.evidence), with_earlier(offered, earlier))


def _plan(
    version: RecordVersion, correction: Correction, evidence: list[Evidence]
) -> tuple[Draft, RecordAnnotation]:
    kind, document = configuration().type_called(correction.motivation), version.read()
    try:
        changes = Checker(document).check_all(correction.changes)
    except BadInput as refusal:
        raise BadInput(f"{refusal} (In {version.record}.)") from None
    row = RecordAnnotation(motivation=kind.name, version=version)
    row.set_facets(document, corrected(document, changes))
    targets = [
        TargetDraft(f"{correction.origin}{version.path}#{change.selector}", str(version.number))
        for change in changes
    ]
    body = as_body(kind.name, changes, evidence)
    return Draft(f"{kind.label}: {version.record.unit}", body, targets), row


@one_transaction
def _create(
    actor: Principal, planned: list[tuple[Draft, RecordAnnotation]], publish: bool
) -> RecordAnnotation:
    rows = [create_row(actor, draft, row, publish) for draft, row in planned]
    for row in rows:
        _join_version(row)
    whole = link(actor, rows, MASS, f"{rows[0].type_label} of {len(rows)} records")
    if publish:
        _tell_contacts(whole)
    return whole


def _tell_contacts(whole: RecordAnnotation) -> None:
    if settings.DWAN_MAIL_RECORD_CONTACTS:
        mail_contacts.enqueue(whole.pk)


def create_row(
    actor: Principal, draft: Draft, row: RecordAnnotation, publish: bool
) -> RecordAnnotation:
    draft = replace(draft, permissions=Permissions(Level.NONE), published=publish, frozen=publish)
    # The key and the link may be left from an attempt that lost a race.
    row.pk, row.mass = None, None
    row.annotation = services.create_annotation(actor, draft).annotation
    row.published = row.annotation.created if publish else None
    row.save(force_insert=True)
    return row


def link(
    actor: Principal, parts: list[RecordAnnotation], motivation: str, headline: str
) -> RecordAnnotation:
    """A single one needs no link, and is returned itself."""
    if len(parts) == 1:
        return parts[0]
    draft = Draft(headline, Body(""), [TargetDraft(part.annotation.href) for part in parts])
    is_published = bool(parts[0].published)
    mass = create_row(actor, draft, RecordAnnotation(motivation=motivation), is_published)
    RecordAnnotation.objects.filter(pk__in=[part.pk for part in parts]).update(mass=mass)
    return mass


def _join_version(row: RecordAnnotation) -> None:
    copies = (
        Copy(use=use, cached=row.subject.cached, fragment=use.target.fragment)
        for use in row.annotation.current_uses()
    )
    Copy.objects.bulk_create(copies, ignore_conflicts=True)


def revise(actor: Principal, uuid: UUID, correction: Correction) -> RecordAnnotation:
    """Replace a draft's corrections. For a part of a mass annotation, those of all its parts."""
    row = RecordAnnotation.objects.fetch(actor, uuid)
    refuse_if_frozen(Annotation.objects.fetch(actor, uuid, Level.WRITE))
    whole = row.mass or row
    parts = list(whole.members())
    earlier = evidence_in(parts[0].annotation.body)
    evidence = _evidence(actor, [part.subject for part in parts], correction, earlier)
    drafts = {part: _plan(part.subject, correction, evidence)[0] for part in parts}
    _replace(actor, whole, drafts, correction)
    return RecordAnnotation.objects.fetch(actor, whole.annotation.uuid)


@one_transaction
def _replace(
    actor: Principal,
    whole: RecordAnnotation,
    drafts: dict[RecordAnnotation, Draft],
    correction: Correction,
) -> None:
    for part, draft in drafts.items():
        kept = {use.target.link: use.target.as_draft() for use in part.annotation.current_uses()}
        targets = [kept.get(target.link, target) for target in draft.targets]
        services.replace_annotation(actor, part.annotation.uuid, replace(draft, targets=targets))
    if whole.is_mass:
        label = configuration().type_called(correction.motivation).label
        headline = f"{label} of {len(drafts)} records"
        services.edit_annotation(actor, whole.annotation.uuid, headline=headline)
    if correction.publish:
        publish(actor, whole.annotation.uuid)


def publish(actor: Principal, uuid: UUID) -> None:
    services.change_sharing(actor, uuid, SharingChange(published=True))


def follow_edit(row: RecordAnnotation) -> None:
    """A draft was edited through any door, and must still be a valid proposal on its record."""
    uses = row.annotation.current_uses()
    if row.is_mass:
        linked = {use.target.annotation_uuid for use in uses}
        if set(row.parts.values_list("annotation__uuid", flat=True)) - linked:
            raise BadInput("A mass annotation must keep its parts as its targets.")
        return
    motivation, given = read_body(row.annotation.body)
    document = row.subject.read()
    changes = Checker(document).check_all(given)
    endings = [f"{row.subject.path}#{change.selector}" for change in changes]
    links = [use.target.link for use in uses]
    if changes != given or len(links) != len(endings) or not all(map(str.endswith, links, endings)):
        raise BadInput(
            "The elements and targets of an annotation on a record must agree. "
            "Change it in the record editor, or through api/record-annotations."
        )
    row.motivation = configuration().type_called(motivation).name
    row.set_facets(document, corrected(document, changes))
    row.save()
    _join_version(row)


def follow_publication(actor: Principal, row: RecordAnnotation) -> None:
    """A draft was published through any door. It freezes, and takes its mass annotation along."""
    row.published, row.annotation.frozen = timestamps.now(), True
    row.save(update_fields=["published"])
    row.annotation.save(update_fields=["frozen"])
    if row.is_mass:
        _check_alike(row)
    elif not row.is_curation:
        _check_still_valid(row)
    if not row.mass_id:
        _tell_contacts(row)
    waiting = RecordAnnotation.objects.filter(Q(pk=row.mass_id) | Q(mass=row), published=None)
    for uuid in list(waiting.order_by("pk").values_list("annotation__uuid", flat=True)):
        publish(actor, uuid)


def _check_still_valid(draft: RecordAnnotation) -> None:
    """It may have been saved under other templates or laxer checks, and is about to be frozen."""
    document, given = draft.subject.read(), read_body(draft.annotation.body)[1]
    for old, new in zip(given, Checker(document).check_all(given), strict=True):
        if old.value != new.value or misdirection(old, document):
            raise Conflict(f"{new.label}: Open the draft in the record editor, and save it again.")


def _check_alike(mass: RecordAnnotation) -> None:
    bodies = (read_body(part.annotation.body) for part in mass.members())
    kinds = {
        (kind, *((c.asked_as, c.value, c.comment) for c in changes)) for kind, changes in bodies
    }
    if len(kinds) > 1:
        raise Conflict("The parts of this mass annotation differ. Save it in the record editor.")
