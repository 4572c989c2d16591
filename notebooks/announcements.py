"""What happens to notebooks, for higher apps."""

from collections.abc import Iterator
from contextlib import contextmanager

from django.dispatch import Signal

from notebooks.models import Notebook
from principals.levels import Level
from principals.models import Principal

annotation_filed = Signal()
"""Sent with `actor`, `notebook`, `annotation`, and `is_new` if the same write created that."""

notebook_shared = Signal()
"""Sent with `actor`, `notebook`, and the keys of its owner and grantees `before` and `after`."""


@contextmanager
def announcing_grants(actor: Principal, notebook: Notebook) -> Iterator[None]:
    before = _named_readers(notebook)
    yield
    if (after := _named_readers(notebook)) - before:
        notebook_shared.send(Notebook, actor=actor, notebook=notebook, before=before, after=after)


def _named_readers(notebook: Notebook) -> set[int]:
    grants = notebook.grants.filter(level__gte=Level.READ)
    return {notebook.owner_id, *grants.values_list("principal", flat=True)}
