"""Run as a script, without Django. Reads one query as JSON, and writes its results to a file."""

import json
import os
import re
import resource
import string
import sys
from contextlib import suppress
from typing import Any

from pyoxigraph import NamedNode, QueryResultsFormat, QueryTriples, RdfFormat, Store

_SERVICE = re.compile(r"(servic)(e)", re.IGNORECASE | re.ASCII)
_UPDATE = re.compile(r"\b(INSERT|DELETE|LOAD|CLEAR|DROP|CREATE|ADD|MOVE|COPY)\b", re.IGNORECASE)
# How RocksDB, under the engine, begins its reports of a garbled file and of an unreadable one.
_DAMAGE = ("Corruption:", "IO error:")


def main() -> None:
    os.nice(10)
    print(json.dumps(_outcome(json.load(sys.stdin))))


def _outcome(job: dict[str, Any]) -> dict[str, str]:
    try:
        store = Store.read_only(job["snapshot"])
    except (OSError, RuntimeError) as error:
        return {"damage": str(error)}
    _limit_resources(job["seconds"], job["bytes"])
    try:
        _refuse_service(job["query"], job["prefixes"])
        return {"type": _answer(store, job)}
    except SyntaxError as error:
        return {"error": _explained(error, job["query"])}
    except (MemoryError, OSError, RuntimeError, ValueError) as error:
        if str(error).startswith(_DAMAGE):
            return {"damage": str(error)}
        if isinstance(error, MemoryError | OSError):
            sys.exit(1)
        return {"error": f"The query cannot be answered: {error}"}


def _limit_resources(seconds: int, size: int) -> None:
    # The engine's idle threads have large stacks, which count as data and are not the query's.
    at_rest = 0
    with suppress(OSError), open("/proc/self/statm") as sizes:  # noqa: PTH123
        at_rest = int(sizes.read().split()[5]) * resource.getpagesize()
    for limit, value in (
        (resource.RLIMIT_CPU, seconds + 2),  # Ends this process even if the server was killed.
        (resource.RLIMIT_DATA, at_rest + size),
        (resource.RLIMIT_FSIZE, size),
        (resource.RLIMIT_CORE, 0),
    ):
        with suppress(ValueError, OSError):
            resource.setrlimit(limit, (value, value))


def _refuse_service(query: str, prefixes: dict[str, str]) -> None:
    """The engine has no switch for SERVICE, so its own parser is made to find the keyword.

    With the word misspelt throughout, names and strings parse as before, and the keyword does not.
    """
    if not _SERVICE.search(query):
        return
    unused = (c for c in string.ascii_lowercase if f"servic{c}" not in query.lower())
    letter = next(unused, None)
    if letter is None:
        raise SyntaxError("it spells SERVICE in too many ways")
    misspelt = _SERVICE.sub(lambda m: m[1] + (letter if m[2] == "e" else letter.upper()), query)
    Store().query(misspelt, prefixes=prefixes)


def _explained(error: SyntaxError, query: str) -> str:
    bare = re.sub(r"<[^<>\s]*>|\"[^\"]*\"|'[^']*'|[?$]\w+|\w*:\w+|#.*", " ", query)
    if _SERVICE.search(bare):
        return "SERVICE is refused: this endpoint never contacts another."
    if update := _UPDATE.search(bare):
        return f"{update[1].upper()} is refused: this endpoint is read-only."
    where, _, expected = " ".join(str(error).split()).partition(": expected ")
    if "Prefix not found" in expected:
        return f"The query is not valid SPARQL: {where}: a prefix is not declared."
    # The parser may list every character that could have come next.
    hint = f": expected {expected}" if 0 < len(expected) < 160 else ""
    return f"The query is not valid SPARQL: {where[:300]}{hint}."


def _answer(store: Store, job: dict[str, Any]) -> str:
    dataset: dict[str, Any] = {}
    if job["default_graphs"] or job["named_graphs"]:
        dataset["default_graph"] = list(map(NamedNode, job["default_graphs"]))
        dataset["named_graphs"] = list(map(NamedNode, job["named_graphs"]))
    results: Any = store.query(job["query"], prefixes=job["prefixes"], **dataset)
    is_graph = isinstance(results, QueryTriples)
    media_type = job["graph_type" if is_graph else "table_type"]
    formats: Any = RdfFormat if is_graph else QueryResultsFormat
    results.serialize(job["output"], formats.from_media_type(media_type))
    return media_type


if __name__ == "__main__":
    main()
