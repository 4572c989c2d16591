"""The read path that all doors share: querysets whose SQL is compiled once.

Building a query takes Django far longer than running it takes the database. So a queryset only
writes down the calls that are made on it, and when it is read, the statement that an alike one
left behind is run with its values. Whatever else is asked of it, it first becomes an ordinary
queryset. No result is ever kept, so a revoked permission holds from the next request.
"""

from collections.abc import Callable, Iterable
from functools import wraps
from typing import TYPE_CHECKING, Any, Self, TypeVar, cast

from django.db import models

from dwan_wire.database.recipes import NotReusable, Recipe, Varying
from dwan_wire.database.statements import any_row, countable, first_row, statement_for

Row = TypeVar("Row", bound=models.Model)
Method = TypeVar("Method", bound=Callable[..., Any])

_MOST_READ_AT_ONCE = 5000


def one_step(method: Method) -> Method:
    """For a function of a queryset that depends only on its arguments. It then runs just once."""

    @wraps(method)
    def record(rows: "ReusingQuerySet", *args: Any, **named: Any) -> Any:
        return ReusingQuerySet.in_one_step(rows, method, *args, **named)

    return cast(Method, record)


def _recorded_condition(method: Callable[..., Any]) -> Any:
    @wraps(method)
    def record(rows: "ReusingQuerySet", *args: Any, **named: Any) -> Any:
        if rows._recipe and named.keys().isdisjoint(("_connector", "_negated")):
            try:
                conditions = (*args, *sorted(named.items()))
                return rows._following(rows._recipe.then_where(method, conditions))
            except NotReusable:
                pass
        return method(rows, *args, **named)

    return record


def rounded_up(limit: int) -> int:
    """A slice's ends are part of the SQL, so a limit that varies should take few values."""
    return 1 << limit.bit_length()


def all_of(rows: models.QuerySet[Any, Any]) -> Iterable[Any]:
    """As `iterator`, which cannot reuse its SQL, but quicker for the few rows that are usual."""
    few = list(rows[:_MOST_READ_AT_ONCE])
    return few if len(few) < _MOST_READ_AT_ONCE else rows.iterator(chunk_size=10_000)


def _sliced(rows: Any, start: int | None, stop: int | None) -> Any:
    return models.QuerySet.__getitem__(rows, slice(start, stop))


class ReusingQuerySet(models.QuerySet[Row]):
    _recipe: Recipe | None = None
    """None once it is an ordinary queryset."""

    def __init__(self, model: Any = None, query: Any = None, using: Any = None, hints: Any = None):
        if model and query is None and not (using or hints):
            vars(self).update(model=model, _result_cache=None, _recipe=Recipe(type(self), model))
        else:
            super().__init__(model, query, using, hints)

    def in_one_step(self, method: Callable[..., Any], /, *args: Any, **named: Any) -> Self:
        """`method(self, …)`, which may depend on nothing but its arguments."""
        if recipe := vars(self).get("_recipe"):  # `one_step` takes ordinary querysets too.
            try:
                return self._following(recipe.then(method, args, named))
            except NotReusable:
                pass
        return method(self, *[e.value if type(e) is Varying else e for e in args], **named)

    def built(self) -> Self:
        """An ordinary queryset refuses a wrong filter at once, and not only when it is read."""
        if recipe := self._recipe:
            fetched = self._result_cache
            ordinary = recipe.queryset()
            ordinary.query  # noqa: B018  A step may have given back a recipe of its own.
            vars(self).update(vars(ordinary), _result_cache=fetched, _recipe=None)
        return self

    def fingerprint(self) -> int | None:
        """The same for querysets that ask the same, and almost never for others."""
        return self._recipe and hash((self._recipe.shape, repr(self._recipe.values)))

    def _following(self, recipe: Recipe) -> Self:
        following = object.__new__(type(self))
        vars(following).update(model=self.model, _result_cache=None, _recipe=recipe)
        return following

    def _fetch_all(self) -> None:
        if self._recipe and self._result_cache is None:
            if statement := statement_for(self._recipe.shape):
                vars(self)["_result_cache"] = statement.run(self._recipe.values)
                return
            self.built()
        if not self._recipe:
            super()._fetch_all()

    if not TYPE_CHECKING:  # Their types stay those of any queryset.
        filter = _recorded_condition(models.QuerySet.filter)
        exclude = _recorded_condition(models.QuerySet.exclude)
        alias = one_step(models.QuerySet.alias)
        annotate = one_step(models.QuerySet.annotate)
        defer = one_step(models.QuerySet.defer)
        distinct = one_step(models.QuerySet.distinct)
        none = one_step(models.QuerySet.none)
        only = one_step(models.QuerySet.only)
        order_by = one_step(models.QuerySet.order_by)
        select_related = one_step(models.QuerySet.select_related)
        union = one_step(models.QuerySet.union)
        values = one_step(models.QuerySet.values)
        values_list = one_step(models.QuerySet.values_list)

        def __getattr__(self, name):
            # Only for what is missing, such as the query that Django's other methods start from.
            if self._recipe and name in _ORDINARY_ATTRIBUTES:
                return getattr(self.built(), name)
            return object.__getattribute__(self, name)

        def __setattr__(self, name, value):
            object.__setattr__(self.built(), name, value)

        def __getstate__(self):
            self.built()
            return super().__getstate__()

        def __getitem__(self, at):
            is_plain = type(at) is slice and at.step is None and self._result_cache is None
            if is_plain and (at.start or 0) >= 0 and (at.stop or 0) >= 0:
                return self.in_one_step(_sliced, at.start, at.stop)
            return super().__getitem__(at)

        def all(self):
            return self._following(self._recipe) if self._recipe else super().all()

        def first(self):
            if not self._recipe or self._result_cache is not None:
                return super().first()
            return next(iter(self.in_one_step(first_row)), None)

        def exists(self):
            if not self._recipe or self._result_cache is not None:
                return super().exists()
            return bool(self.in_one_step(any_row))

        def count(self):
            if self._recipe and self._result_cache is None:
                rows = self._recipe.then(countable, (), {})
                if statement := statement_for(rows.shape, counts=True):
                    return sum(statement.run(rows.values))
            return super().count()

        def in_bulk(self, id_list=None, *, field_name="pk"):
            if not self._recipe or id_list is None:
                return super().in_bulk(id_list, field_name=field_name)
            rows = self.filter(**{f"{field_name}__in": list(id_list)})
            return {getattr(row, field_name): row for row in rows}


_ORDINARY_ATTRIBUTES = vars(models.QuerySet()).keys()
