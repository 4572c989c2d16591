"""Keeping the work on a file in proportion to its size.

Each unit becomes a document with all its dataset's metadata, and each name there with its whole
namespace. A small file could otherwise ask for any amount of memory and time.
"""

from io import BytesIO

from dwan_wire.errors import BadInput
from dwan_wire.limits import Readable

_MOST_TIMES = 100
_ALWAYS_ALLOWED = 4 * 2**20


class Growth:
    """Reads a file, and weighs the documents that it stands for against what has been read."""

    def __init__(self, file: Readable | None = None, size: int = 0) -> None:
        """`size` is that of a file which is read in another way."""
        self._file, self._read = file or BytesIO(), size
        self._dataset = self._metadata = self._units = 0
        self.total = 0

    def read(self, size: int, /) -> bytes:
        data = self._file.read(size)
        self._read += len(data)
        return data

    def add_unit(self, dataset: int, size: int) -> None:
        self._enter(dataset)
        self._units += 1
        self._add(size + self._metadata)

    def add_metadata(self, dataset: int, size: int) -> None:
        self._enter(dataset)
        self._metadata += size
        self._add(size * max(self._units, 1))

    def _add(self, size: int) -> None:
        self.total += size
        if self.total > _ALWAYS_ALLOWED + _MOST_TIMES * self._read:
            raise BadInput(
                f"Its records would be over {_MOST_TIMES} times as long as the file, since each "
                "repeats its dataset's metadata and namespaces. Shorten those."
            )

    def _enter(self, dataset: int) -> None:
        if dataset != self._dataset:
            self._dataset, self._metadata, self._units = dataset, 0, 0
