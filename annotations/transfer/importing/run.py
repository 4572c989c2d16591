"""An import: the whole file is read first, so that a broken one stores nothing."""

import pickle
import tempfile
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass, field, replace
from typing import IO
from uuid import UUID

from django.conf import settings

from annotations.models import Annotation
from annotations.services import import_drafts
from annotations.services.importing import room_for_drafts
from annotations.services.once import derived_id
from annotations.transfer.importing.entries import Entry, entry_for
from annotations.transfer.importing.files import items_in
from annotations.transfer.importing.former_ids import FormerIds
from annotations.values.drafts import Draft, TargetDraft
from annotations.values.links import annotation_id_in
from dwan_wire.errors import BadInput, Refusal
from dwan_wire.hrefs import href
from principals.allowances import check_room
from principals.levels import Level, Permissions
from principals.models import Allowance, Principal

_BATCH_ENTRIES = 500
_BATCH_BYTES = 8 * 2**20
_MOST_PROBLEMS = 1000
_ROOM_TO_SPARE = 30


@dataclass
class Import:
    owner: Principal
    public: Level = Level.NONE
    total: int = 0
    added: int = 0
    already_there: int = 0
    refused: int = 0
    problems: list[str] = field(default_factory=list)
    """Why the first of them were refused."""
    _ids: FormerIds = field(default_factory=FormerIds)

    @property
    def done(self) -> int:
        return self.added + self.already_there

    @property
    def summary(self) -> str:
        return f"{self.added} imported, {self.already_there} already there, {self.refused} refused."

    def run(self, file: IO[bytes]) -> Iterator[None]:
        """Yields whenever there is progress to show."""
        with tempfile.TemporaryFile(dir=settings.FILE_UPLOAD_TEMP_DIR) as spool, closing(self._ids):
            yield from self._read(file, spool)
            if not (self.total or self.problems):
                raise BadInput("The file holds no annotation.")
            self._check_room(spool)
            for batch in self._batches(spool):
                added = import_drafts(self.owner, self._drafts(batch))
                self.added += added
                self.already_there += len(batch) - added
                yield

    def _check_room(self, spool: IO[bytes]) -> None:
        """Beforehand, since batches are stored one by one. It is worked out only near the limit."""
        if _ROOM_TO_SPARE * spool.tell() > Allowance.of(self.owner).free_bytes:
            drafts = map(self._drafts, self._batches(spool))
            check_room(self.owner, sum(room_for_drafts(self.owner, each) for each in drafts))

    def _batches(self, spool: IO[bytes]) -> Iterator[list[Entry]]:
        spool.seek(0)
        left = self.total
        while left:
            batch, start = list[Entry](), spool.tell()
            while len(batch) < min(_BATCH_ENTRIES, left) and spool.tell() - start < _BATCH_BYTES:
                batch.append(pickle.load(spool))
            left -= len(batch)
            yield batch

    def _read(self, file: IO[bytes], spool: IO[bytes]) -> Iterator[None]:
        for number, item in enumerate(items_in(file), start=1):
            try:
                if entry := entry_for(item):
                    pickle.dump(entry, spool)
                    self._ids.add(entry.former_id, derived_id(self.owner, entry.identity))
                    self.total += 1
            except Refusal as refusal:
                self.refused += 1
                if self.refused <= _MOST_PROBLEMS:
                    self.problems.append(f"Item {number}: {refusal}")
            if number % (4 * _BATCH_ENTRIES) == 0:
                yield

    def _drafts(self, batch: list[Entry]) -> dict[UUID, Draft]:
        # An export of this server's own annotations, and parents from an earlier import.
        named = [annotation_id_in(entry.former_id) for entry in batch]
        named += [derived_id(self.owner, entry.parent) for entry in batch if entry.parent]
        owned = Annotation.objects.filter(owner=self.owner, uuid__in=filter(None, named))
        present = set(owned.values_list("uuid", flat=True))
        drafts = {}
        for entry in batch:
            if annotation_id_in(entry.former_id) not in present:
                public = self.public if entry.may_be_public else Level.NONE
                drafts[derived_id(self.owner, entry.identity)] = replace(
                    entry.draft,
                    targets=self._targets(entry, present),
                    permissions=Permissions(public),
                )
        return drafts

    def _targets(self, entry: Entry, present: set[UUID]) -> list[TargetDraft]:
        """A reply points at its parent's new home. Without a parent, it stays on its page."""
        if entry.parent:
            parent = derived_id(self.owner, entry.parent)
            if parent in present or self._ids.get(entry.parent):
                return [TargetDraft(href("annotations", parent))]
        moved = ((target, self._ids.get(target.link)) for target in entry.draft.targets)
        return [TargetDraft(href("annotations", new)) if new else old for old, new in moved]
