"""What an open sidebar asks every few seconds: has anything changed that it shows?

One query answers that, through the access rule. What the caller cannot read changes nothing.
"""

import hashlib
import time
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from django.db.models import Case, Expression, Func, OuterRef, Q, QuerySet, TextField, Value, When
from django.db.models.expressions import RawSQL
from django.db.models.functions import Cast

from annotations.access import filer_holds_all
from annotations.models import Annotation, Grant, Target, TargetUse
from cache_store.models import Copy
from cache_store.versions import signs_of_versions
from dwan_wire.database.recipes import Varying
from dwan_wire.database.subqueries import OfRows, Subquery, among, has_row
from notebooks.models import Filing, Notebook
from principals.access import for_any_caller
from principals.levels import Level
from principals.models import Membership, Principal

_MOST_LOOKED_AT = 5000
_SECONDS_FOR_THE_OLDER = 60
_VERSIONS = "versions"


@dataclass(frozen=True)
class View:
    """What a sidebar stands beside. Pages are given by their hashes."""

    link: str
    pages: list[str]
    """None, beside a copy."""
    images: dict[str, str]
    versions: Sequence[str] = ()
    """The other pages of the same work."""

    @property
    def all_pages(self) -> list[str]:
        return [*self.pages, *self.images]


class State(NamedTuple):
    digest: str
    may_have_versions: bool
    words: list[str]
    """The journal has one of them whenever the digest changes."""


def state_of(caller: Principal, view: View, uses: list[int]) -> State:
    """Take it before reading the notes."""
    lines = list(_lines(Annotation.objects.all(), caller, Varying(view.all_pages), Varying(uses)))
    # On so large a page, the deletion of a note that has long been unchanged may be missed.
    minute = len(lines) == _MOST_LOOKED_AT and time.time() // _SECONDS_FOR_THE_OLDER
    shown = [line for line in lines if line != _VERSIONS]  # Any copy says that, readable or not.
    facts = repr((caller.pk, caller.name, caller.is_admin, view, uses, minute))
    notes = [line.split("|")[1] for line in shown if line[0].isdigit()]
    digest = hashlib.sha256("\0".join([facts, *shown]).encode()).hexdigest()[:32]
    return State(digest, len(shown) < len(lines), [*view.all_pages, *notes, f"person{caller.pk}"])


def annotations_at(pages: list[str], uses: list[int]) -> QuerySet:
    """Their keys, whoever can read them."""
    targets = Target.objects.filter(page_hash__in=pages).values("pk")
    used = TargetUse.objects.values("annotation")
    on_pages = TargetUse.objects.current().filter(among("target", targets)).values("annotation")
    return on_pages.union(used.filter(pk__in=uses), all=True)


@for_any_caller
def _lines(annotations: Any, caller: Principal, pages: Any, uses: Any) -> QuerySet:
    """A line for each note and each reply, the last changed first, after the caller's own."""
    roots = annotations_at(pages, uses)
    may_be_followed = has_row(annotations.accessible(caller).filter(pk=RawSQL("tree.id", [])))
    shown = annotations.filter(
        among("pk", _WithReplies(Subquery(roots), may_be_followed)), annotations.row_by_row(caller)
    )
    groups = Membership.objects.filter(member=caller.pk)
    notebooks = Notebook.objects.listed(caller, Level.WRITE)
    lines = shown.annotate(line=_note_line()).values_list("line", flat=True)
    own = (
        groups.values_list(_Line("group", "is_manager", "group__display_name", start="group")),
        notebooks.values_list(_Line("pk", "title", start="notebook")),
        *(rows.values_list(Value(_VERSIONS, TextField())) for rows in signs_of_versions(pages)),
    )
    return lines.union(*own, all=True).order_by("-line")[:_MOST_LOOKED_AT]


def _note_line() -> Expression:
    """An edit and a change of its own sharing both show in `modified`. The rest do not."""
    copies = Copy.objects.filter(use__annotation=OuterRef("pk"))
    granted = Grant.objects.filter(annotation=OuterRef("pk"))
    filed = Filing.objects.filter(filer_holds_all(Annotation), annotation=OuterRef("pk"))
    notebooks = _of_each(filed, "notebook", "notebook__title", "notebook__public_level")
    return _Line(
        *("modified", "uuid", "resolved_at", "hidden_at", "frozen", "public_level", "published"),
        "owner__display_name",
        _of_each(copies, "pk"),
        _of_each(granted, "principal", "principal__display_name"),
        Case(When(Q(public_level=0, published=False), then=notebooks)),
    )


def _of_each(rows: QuerySet, *columns: str) -> Subquery:
    return Subquery(rows.values_list(_Joined(_Line(*columns))))


class _Line(Func):
    template = "'%(start)s' || COALESCE(%(expressions)s, '')"
    arg_joiner = ", '') || '|' || COALESCE("
    output_field = TextField()

    def __init__(self, *parts: Any, start: str = "") -> None:
        super().__init__(*(Cast(part, TextField()) for part in parts), start=start)


class _Joined(Func):
    """Of all rows. It is no `Aggregate`, for which Django would group them."""

    function, template = "STRING_AGG", "%(function)s(%(expressions)s, ',')"
    output_field = TextField()

    def as_sqlite(self, compiler: Any, connection: Any, **more: Any) -> Any:
        return self.as_sql(compiler, connection, function="GROUP_CONCAT")


class _WithReplies(OfRows):
    """Takes the keys of some annotations, and whether to go on below the one with `tree.id`."""

    template = "(WITH RECURSIVE tree(id) AS (SELECT * FROM %(expressions)s) SELECT id FROM tree)"
    arg_joiner = """ roots UNION SELECT reply.annotation_id FROM tree
        CROSS JOIN annotations_annotation parent CROSS JOIN annotations_target link
        CROSS JOIN annotations_targetuse reply
        WHERE parent.id = tree.id AND link.annotation_uuid = parent.uuid
        AND reply.target_id = link.id AND reply.position IS NOT NULL AND """
    output_field = TextField()
