"""Looking for a word or phrase in rows that have `words`."""

from typing import Any

from django.apps import apps
from django.db import connection, connections
from django.db.models import BigIntegerField, Expression, F, Func, Q, QuerySet, Value
from django.db.models.functions import StrIndex
from django.db.models.lookups import GreaterThan

from annotations.models.finding import Worded, Wording
from annotations.search.planning import HIGHEST_KEY
from annotations.values.searching.words import Sought
from dwan_wire.database.word_index import has_keys, install_on_sqlite

_WORDS = F("words")


class _Lowest(Func):
    """As `aggregate(Min(…))`, which cannot reuse its SQL."""

    function, output_field = "MIN", BigIntegerField()


def holds(sought: Sought, words: F | Expression = _WORDS) -> Q:
    """What decides a match, in the same way on both databases. It uses no index."""
    return Q(GreaterThan(StrIndex(words, Value(sought.needle)), 0))


def candidates(model: Any, sought: Sought) -> QuerySet:
    """Through the index, all rows that hold it, and perhaps some more."""
    return model.objects.filter(has_keys(model._meta.db_table, sought.keys))


def said_since(sought: Sought, lowest: int) -> QuerySet:
    """The keys of at least those annotations from `lowest` on in which it is said."""
    # With both ends, PostgreSQL takes them to be few, and joins the two indexes.
    recent = Wording.objects.filter(annotation__gte=lowest, annotation__lt=HIGHEST_KEY)
    table, keys = Wording._meta.db_table, sought.keys
    if connection.vendor != "sqlite":
        return recent.filter(has_keys(table, keys)).values("annotation")
    (first,) = recent.values_list(_Lowest(F("pk") + 0), flat=True)
    return Wording.objects.filter(has_keys(table, keys, first or HIGHEST_KEY)).values("annotation")


def install_sqlite_word_indexes(using: str, **_: Any) -> None:
    if connections[using].vendor == "sqlite":
        for model in apps.get_models():
            if issubclass(model, Worded):
                table = model._meta.db_table
                install_on_sqlite(connections[using], table, "words", f"{table}_words", "ascii")
