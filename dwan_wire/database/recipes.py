"""The calls that make a queryset, written down apart from the values that they were given.

`filter(owner=3)` and `filter(owner=4)` have one shape, and so they have the same SQL. A shape is
made of tuples, which each start with the function that makes the thing again.
"""

from collections.abc import Callable, Iterable, Iterator
from datetime import datetime
from enum import Enum
from functools import lru_cache
from typing import Any, NamedTuple
from uuid import UUID

from django.db import models
from django.db.models import F, Field, Model, Q, Value, When
from django.db.models.expressions import BaseExpression, RawSQL
from django.db.models.sql import Query

Shape = tuple[Any, ...]

_COMPARISONS = {"exact", "gt", "gte", "lt", "lte", "in"}
# These rewrite their value, or make SQL that depends on it.
_OTHER_LOOKUPS = {*Field.class_lookups, *models.JSONField.class_lookups} - _COMPARISONS
_PLAIN_FIELDS = (models.BooleanField, models.IntegerField, models.TextField)
_LONGEST_CONSTANT = 500
_MOST_VALUES = 80  # A search of very many terms would take much memory to keep.


class NotReusable(Exception):
    """The ORM has to build this query in its ordinary way."""


class Varying(NamedTuple):
    """An argument that the SQL does not depend on."""

    value: Any


class Recipe(NamedTuple):
    queryset_class: type[models.QuerySet]
    model: type[Model]
    steps: tuple[Shape, ...] = ()
    values: tuple[Any, ...] = ()

    @property
    def shape(self) -> Shape:
        return _queryset, self.queryset_class, self.model, self.steps

    def then(self, method: Callable[..., Any], args: Iterable[Any], named: Any) -> "Recipe":
        """Takes the arguments apart at once, since their owner may change them later."""
        values = [*self.values]
        step = _call_shape(method, args, named, values)
        return self._with(step, values)

    def then_where(self, method: Callable[..., Any], conditions: Iterable[Any]) -> "Recipe":
        values = [*self.values]
        step = method, tuple([_condition_shape(each, values) for each in conditions]), ()
        return self._with(step, values)

    def _with(self, step: Shape, values: list[Any]) -> "Recipe":
        if len(values) > _MOST_VALUES:
            raise NotReusable
        return Recipe(self.queryset_class, self.model, (*self.steps, step), tuple(values))

    def queryset(self) -> models.QuerySet:
        return made(self.shape, iter(self.values))


def made(shape: Any, values: Iterator[Any]) -> Any:
    return shape[0](values, *shape[1:]) if type(shape) is tuple else shape


def kinds_in(shape: Any) -> Iterator[tuple[type, bool]]:
    """The type of each value that the shape takes, and whether it is a list of those."""
    if type(shape) is tuple and shape:
        if shape[0] is _value:
            yield shape[1:]
        else:
            for part in shape:
                yield from kinds_in(part)


def _call_shape(function: Any, args: Iterable[Any], named: Any, values: list[Any]) -> Shape:
    shapes = tuple([_shape(each, values) for each in args])
    return function, shapes, tuple([(name, _shape(each, values)) for name, each in named.items()])


def _shape(thing: Any, values: list[Any]) -> Any:
    kind = type(thing)
    if thing is None or (kind is str and len(thing) <= _LONGEST_CONSTANT):
        return thing
    if kind is Q:
        children = tuple([_condition_shape(child, values) for child in thing.children])
        return _q, thing.connector, thing.negated, children
    if isinstance(thing, models.QuerySet):
        if (recipe := vars(thing).get("_recipe")) is None:
            raise NotReusable
        values += recipe.values
        return recipe.shape
    if isinstance(thing, BaseExpression | F):
        return _expression_shape(thing, values)
    if kind is Varying:
        return (_list_shape if type(thing.value) is list else _value_shape)(thing.value, values)
    if isinstance(thing, int | Enum):
        return _constant, thing, kind  # With its type, since True equals 1.
    if kind in (list, tuple) and len(thing) < 20:
        return _call, _list, tuple([_shape(each, values) for each in thing]), ()
    if kind in _PLAIN_FIELDS and not hasattr(thing, "model"):
        return _call, kind, (), ()
    raise NotReusable


def _expression_shape(expression: Any, values: list[Any]) -> Shape:
    kind = type(expression)
    if not hasattr(expression, "_constructor_args"):
        raise NotReusable
    args, named = expression._constructor_args
    if kind is Value and args and type(args[0]) is str:
        args = [Varying(args[0]), *args[1:]]
    elif kind is RawSQL and len(args) == 2:
        args = [args[0], list(map(Varying, args[1]))]
    elif kind is When:
        args, named = [expression.condition, expression.result], {}
    return _call, *_call_shape(kind, args, named, values)


def _condition_shape(condition: Any, values: list[Any]) -> Any:
    if type(condition) is not tuple:
        return _shape(condition, values)
    path, value = condition
    lookup = _lookup_in(path)
    if lookup in _OTHER_LOOKUPS:
        return _pair, path, _shape(value, values)
    if lookup == "in" and not hasattr(value, "resolve_expression"):
        return _pair, path, _list_shape(value, values)
    return _pair, path, _value_shape(value, values)


@lru_cache(maxsize=4096)
def _lookup_in(path: str) -> str:
    return path.rpartition("__")[2] if "__" in path else "exact"


def _value_shape(value: Any, values: list[Any]) -> Any:
    if isinstance(value, Model):
        value = _key_of(value)
    # Zero and the empty text stay in the SQL, where they may choose a partial index.
    if _may_vary(value) and value:
        values.append(value)
        return _value, type(value), False
    return _shape(value, values)


def _list_shape(given: Any, values: list[Any]) -> Shape:
    if isinstance(given, Iterator | str):  # An iterator can be read only once.
        raise NotReusable
    items = [_key_of(e) if isinstance(e, Model) else e for e in given if e is not None]
    if not items:
        return _call, _list, (), ()
    kind, *others = set(map(type, items))
    if others or kind not in (int, str, UUID):
        raise NotReusable
    if kind is int and not (_may_vary(min(items)) and _may_vary(max(items))):
        raise NotReusable
    values.append(items)
    return _value, kind, True


def _may_vary(value: Any) -> bool:
    kind = type(value)
    if kind is int:
        return -(2**63) <= value < 2**63
    return kind is str or kind is UUID or (kind is datetime and value.tzinfo is not None)


def _key_of(row: Model) -> Any:
    if row.pk is None:
        raise NotReusable
    return row.pk


def _queryset(values: Iterator[Any], kind: Any, model: Any, steps: tuple[Shape, ...]) -> Any:
    rows = kind(model, query=Query(model))
    for method, args, named in steps:
        rows = _call(values, method, (rows, *args), named)
    return rows


def _call(values: Iterator[Any], function: Any, args: Shape, named: Shape) -> Any:
    given = [made(each, values) for each in args]
    return function(*given, **{name: made(each, values) for name, each in named})


def _q(values: Iterator[Any], connector: str, negated: bool, children: Shape) -> Q:
    return Q(*[made(each, values) for each in children], _connector=connector, _negated=negated)


def _pair(values: Iterator[Any], path: str, value: Any) -> tuple[str, Any]:
    return path, made(value, values)


def _value(values: Iterator[Any], *_: Any) -> Any:
    return next(values)


def _constant(_: Iterator[Any], value: Any, kind: type) -> Any:
    return value


def _list(*items: Any) -> list[Any]:
    return list(items)
