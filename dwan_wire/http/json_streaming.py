import json
from collections.abc import Callable, Iterable, Iterator
from typing import Any


def json_list(
    name: str, items: Iterable[Any], rest: Callable[[int], dict[str, Any]]
) -> Iterator[str]:
    """An object with a list of any length. `rest` gets that length, and gives its other members."""
    pieces, count = [f'{{"{name}": ['], 0
    for count, item in enumerate(items, start=1):
        pieces.append(f"{',' * (count > 1)}\n {json.dumps(item, ensure_ascii=False)}")
        if count % 200 == 0:
            yield "".join(pieces)
            pieces.clear()
    yield f"{''.join(pieces)}],\n {json.dumps(rest(count), ensure_ascii=False)[1:]}\n"
