"""Who would like to hear of an annotation, whether or not they can read it."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime
from uuid import UUID

from annotations.models import Annotation, TargetUse
from dwan_wire.batches import batched
from records.models import CuratorRole, RecordAnnotation
from records.uris import stored_version
from subscriptions.models import Reason, Subscription
from subscriptions.notifying.audiences import all_people_of
from subscriptions.subjects import RecordMatcher, key_of, site_key

Interest = tuple[int, Reason]

_MAX_DEPTH = 50
_KEYS_PER_QUERY = 5000


class Interests:
    """For a batch of annotations. Where nobody is concerned, it takes a handful of queries."""

    def __init__(self, annotations: set[int], notebooks: set[int]) -> None:
        rows = RecordAnnotation.objects.filter(annotation__in=annotations).whole()
        self.record_rows = {row.annotation_id: row for row in rows}
        self._matchers = {
            key: RecordMatcher(row.version, row)
            for key, row in self.record_rows.items()
            if row.version and not row.curated_id
        }
        self._keys: dict[int, set[str]] = defaultdict(set)
        self._parents: dict[int, set[UUID]] = defaultdict(set)
        uses = TargetUse.objects.current().filter(annotation__in=annotations)
        columns = (f"target__{name}" for name in ("page_hash", "site", "annotation_uuid", "link"))
        for key, page, site, parent, link in uses.values_list("annotation", *columns):
            is_plain = key not in self.record_rows and key not in self._matchers
            if is_plain and (version := stored_version(link)):
                self._matchers[key] = RecordMatcher(version)
            if parent:
                self._parents[key].add(parent)
            else:
                self._keys[key] |= {key_of(Reason.PAGE, page), site_key(site)}
        for key, matcher in self._matchers.items():
            self._keys[key] |= matcher.keys()
        for key in self._parents:
            self._keys[key] |= {key_of(Reason.THREAD, uuid) for uuid in self._ancestors(key)}
        followed = {key_of(Reason.NOTEBOOK, key) for key in notebooks}.union(*self._keys.values())
        self._subscriptions: dict[str, list[Subscription]] = defaultdict(list)
        for keys in batched(followed, _KEYS_PER_QUERY):
            for subscription in Subscription.objects.filter(key__in=keys):
                self._subscriptions[subscription.key].append(subscription)

    def parents(self, annotation: int) -> list[Annotation]:
        uuids = self._parents.get(annotation, ())
        return list(Annotation.objects.filter(uuid__in=uuids).only("owner"))

    def in_annotation(self, annotation: int, at: datetime) -> Iterator[Interest]:
        row = self.record_rows.get(annotation)
        if row and row.is_mass:
            return  # Its parts speak for it.
        for parent in self.parents(annotation):
            yield parent.owner_id, Reason.DECISION if row and row.curated_id else Reason.REPLY
        if not row:  # A plain note on a record has no draft to wait for.
            yield from self._in_record(annotation, at)
        for key in self._keys[annotation]:
            for subscription in self._followers(key, at):
                is_criteria = subscription.kind == Reason.CRITERIA
                if not is_criteria or self._matchers[annotation].matches(subscription.subject):
                    yield subscription.principal_id, Reason(subscription.kind)

    def in_notebook(self, notebook: int, at: datetime) -> Iterator[Interest]:
        for subscription in self._followers(key_of(Reason.NOTEBOOK, notebook), at):
            yield subscription.principal_id, Reason.NOTEBOOK

    def in_publication(self, annotation: int, at: datetime) -> Iterator[Interest]:
        if annotation in self.record_rows:
            yield from self._in_record(annotation, at)

    def _in_record(self, annotation: int, at: datetime) -> Iterator[Interest]:
        """Its curators, and those who proposed corrections to it before."""
        if annotation not in self._matchers:
            return
        record = self._matchers[annotation].version.record
        roles = CuratorRole.objects.all().covering(*record.ids)
        for curator in all_people_of(roles.values_list("principal", flat=True)):
            yield curator, Reason.CURATOR
        earlier = RecordAnnotation.objects.proposals().filter(
            version__record=record, annotation__created__lte=at
        )
        others = earlier.exclude(annotation=annotation).values_list("annotation__owner", flat=True)
        for annotator in others.distinct():
            yield annotator, Reason.RECORD

    def _followers(self, key: str, at: datetime) -> list[Subscription]:
        return [known for known in self._subscriptions.get(key, ()) if known.created <= at]

    def _ancestors(self, annotation: int) -> set[UUID]:
        found, level = set[UUID](), self._parents[annotation]
        for _ in range(_MAX_DEPTH):
            found |= level
            uses = TargetUse.objects.current().filter(annotation__uuid__in=level)
            above = uses.values_list("target__annotation_uuid", flat=True)
            if not (level := {uuid for uuid in above if uuid} - found):
                break
        return found
