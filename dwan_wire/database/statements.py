"""The SQL of all the querysets of one shape. Only this module uses Django's private compiler.

A shape is compiled twice, with made-up values. Where the two results differ by just those values,
any others can take their place. If they differ in any other way, the shape has no statement.
"""

import json
import re
from collections.abc import Callable, Iterator, Sequence
from datetime import UTC, datetime, timedelta
from functools import lru_cache
from typing import Any
from uuid import UUID

from django.core.exceptions import EmptyResultSet
from django.db import DEFAULT_DB_ALIAS, connections
from django.db.models import QuerySet, Value, query
from django.db.models.base import ModelState

from dwan_wire.database.preparing import Preparable
from dwan_wire.database.recipes import NotReusable, Shape, kinds_in, made

Row = Sequence[Any]

_MOST_KEPT = 1000
# A longer list is planned for its own length.
_LONGEST_PREPARED_LIST = 1000
_ARRAYS = {int: "bigint[]", str: "text[]", UUID: "uuid[]"}
_DEPENDS_ON_THE_ZONE = re.compile(r"AT TIME ZONE|django_(date|time)")
_seen: set[int] = set()


def statement_for(shape: Shape, counts: bool = False) -> "Statement | None":
    """None the first time, since many a shape comes only once, and compiling takes double."""
    key = hash((shape, counts))
    if key in _seen:
        return _statement_for(shape, counts)
    if len(_seen) >= 10 * _MOST_KEPT:
        _seen.clear()
    _seen.add(key)
    return None


@lru_cache(maxsize=_MOST_KEPT)
def _statement_for(shape: Shape, counts: bool) -> "Statement | None":
    try:
        return Statement(shape, counts)
    except Exception:  # If the query is at fault, the ORM will say so with the real values.
        return None


class Statement:
    def __init__(self, shape: Shape, counts: bool) -> None:
        self._kinds = list(kinds_in(shape))
        self._is_sqlite = connections[DEFAULT_DB_ALIAS].vendor == "sqlite"
        try:
            rows, compiler, sql, self._parameters = self._compiled(shape, attempt=0)
        except EmptyResultSet:
            self._sql = ""
            return
        _, _, other_sql, other_parameters = self._compiled(shape, attempt=1)
        if sql != other_sql or _DEPENDS_ON_THE_ZONE.search(sql):
            raise NotReusable
        self._slots = self._slots_by(other_parameters)
        self._finish: Callable[[Row], Any]
        if counts:
            sql, self._converters, self._finish = (
                f"SELECT COUNT(*) FROM ({sql}) counted",
                [],
                _first,
            )
        else:
            selected = [column for column, *_ in compiler.select[: compiler.col_count]]
            self._converters = list(compiler.get_converters(selected).items())
            self._finish = _finisher(rows, compiler)
        self._sql = self._with_lists(sql)
        self._preparable = Preparable(self._sql, self._parameters, self._slots)
        # How many rows a span of time holds is all that its plan depends on.
        self._needs_own_plan = (datetime, False) in self._kinds

    def run(self, values: Sequence[Any]) -> list[Any]:
        if not self._sql:
            return []
        connection = connections[DEFAULT_DB_ALIAS]
        parameters, is_unprepared = [*self._parameters], self._is_sqlite or self._needs_own_plan
        for place, slot in self._slots.items():
            if type(value := values[slot]) is list:
                parameters[place] = self._stored_list(value)
                is_unprepared |= len(value) > _LONGEST_PREPARED_LIST
            else:
                parameters[place] = self._stored(value)
        with connection.cursor() as cursor:
            if is_unprepared or not self._preparable.execute(cursor, parameters):
                cursor.execute(self._sql, parameters)
            rows = cursor.fetchall()
        if self._converters:
            rows = self._converted(rows, connection)
        return list(map(self._finish, rows))

    def _compiled(self, shape: Shape, attempt: int) -> tuple[QuerySet, Any, str, list[Any]]:
        examples = zip(self._examples(attempt), self._kinds, strict=True)
        rows = made(shape, iter([[each] if is_list else each for each, (_, is_list) in examples]))
        compiler = rows.query.get_compiler(DEFAULT_DB_ALIAS)
        sql, parameters = compiler.as_sql()
        return rows, compiler, sql, list(parameters)

    def _examples(self, attempt: int) -> Iterator[Any]:
        """Any escaping or folding changes the text, and the number fits the smallest column."""
        for slot, (kind, _) in enumerate(self._kinds):
            number = 30_000 + 2 * slot + attempt
            yield {
                int: number,
                str: f" É%_\\'\"x{number} ",
                UUID: UUID(int=number),
                datetime: datetime(2001, 1, 1, tzinfo=UTC) + timedelta(microseconds=number),
            }[kind]

    def _slots_by(self, other_parameters: list[Any]) -> dict[int, int]:
        """For each parameter that varies, which of the values it is."""
        examples = zip(self._examples(0), self._examples(1), strict=True)
        pairs = [repr(tuple(map(self._stored, pair))) for pair in examples]
        both = enumerate(zip(self._parameters, other_parameters, strict=True))
        return {place: pairs.index(repr(pair)) for place, pair in both if pair[0] != pair[1]}

    def _with_lists(self, sql: str) -> str:
        """One parameter holds a whole list, so that its length does not change the SQL."""
        places = iter(range(len(self._parameters)))

        def replacement(match: re.Match[str]) -> str:
            slot = None if match[0] == "%%" else self._slots.get(next(places))
            if slot is None or not self._kinds[slot][1]:
                return match[0]
            if match[0] == "%s":
                raise NotReusable
            if self._is_sqlite:
                return "IN (SELECT value FROM json_each(%s))"
            return f"= ANY(%s::{_ARRAYS[self._kinds[slot][0]]})"

        return re.sub(r"%%|IN \(%s\)|%s", replacement, sql)

    def _stored(self, value: Any) -> Any:
        if self._is_sqlite and type(value) is UUID:
            return value.hex
        if self._is_sqlite and type(value) is datetime:
            return str(value.astimezone(UTC).replace(tzinfo=None))
        return value

    def _stored_list(self, items: list[Any]) -> Any:
        if type(items[0]) is UUID:
            items = [each.hex for each in items]
        elif type(items[0]) is str and not self._is_sqlite:
            return items
        return json.dumps(items) if self._is_sqlite else f"{{{','.join(map(str, items))}}}"

    def _converted(self, rows: list[Row], connection: Any) -> Iterator[Row]:
        for row in map(list, rows):
            for place, (converters, expression) in self._converters:
                for convert in converters:
                    row[place] = convert(row[place], expression, connection)
            yield row


def _first(row: Row) -> Any:
    return row[0]


def _finisher(rows: Any, compiler: Any) -> Callable[[Row], Any]:
    """What the queryset's iterable makes of a row."""
    if rows._iterable_class is query.FlatValuesListIterable:
        return _first
    if rows._iterable_class is query.ValuesListIterable:
        width = compiler.col_count
        return lambda row: tuple(row[:width])
    if rows._iterable_class is query.ValuesIterable and (names := list(rows.query.selected or ())):
        return lambda row: dict(zip(names, row, strict=False))
    if rows._iterable_class is query.ModelIterable:
        return _model_maker(compiler.klass_info, compiler.select, compiler.annotation_col_map)
    raise NotReusable


def _model_maker(info: Any, select: Any, annotated: dict[str, int]) -> Callable[[Row], Any]:
    """As `Model.from_db`, without the constructor, which takes several times as long."""
    model, places = info["model"], info["select_fields"]
    if model._meta.parents or "from_db" in vars(model):
        raise NotReusable
    names = [select[place][0].target.attname for place in places]
    start, end, key = places[0], places[-1] + 1, places[names.index(model._meta.pk.attname)]
    related = [
        (_model_maker(each, select, {}), each["local_setter"], each["remote_setter"])
        for each in info.get("related_klass_infos", ())
    ]

    def make(row: Row) -> Any:
        if row[key] is None:
            return None
        found, state = object.__new__(model), ModelState()
        state.adding, state.db = False, DEFAULT_DB_ALIAS
        vars(found).update(zip(names, row[start:end], strict=True), _state=state)
        for make_other, set_here, set_there in related:
            set_here(found, other := make_other(row))
            if other is not None:
                set_there(other, found)
        for name, place in annotated.items():
            setattr(found, name, row[place])
        return found

    return make


def first_row(rows: QuerySet) -> QuerySet:
    return (rows if rows.ordered else rows.order_by("pk"))[:1]


def any_row(rows: Any) -> QuerySet:
    limited = type(rows)(rows.model, query=rows.query.exists())
    limited._iterable_class = query.ValuesListIterable
    return limited


def countable(rows: Any) -> QuerySet:
    if rows.query.distinct or rows.query.combinator or rows.query.group_by:
        raise NotReusable
    return (rows if rows.query.is_sliced else rows.order_by()).values_list(Value(True))
