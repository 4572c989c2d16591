import sqlite3
from uuid import UUID


class FormerIds:
    """The new id of each imported annotation, by the one that it had. A file may hold millions."""

    def __init__(self) -> None:
        # A database without a name is temporary, and moves to disk once it outgrows a small cache.
        self._table = sqlite3.connect("", check_same_thread=False)
        self._table.execute("CREATE TABLE ids (former TEXT PRIMARY KEY, new BLOB) WITHOUT ROWID")

    def add(self, former: str, new: UUID) -> None:
        if former:
            self._table.execute("REPLACE INTO ids VALUES (?, ?)", [former, new.bytes])

    def get(self, former: str) -> UUID | None:
        row = self._table.execute("SELECT new FROM ids WHERE former = ?", [former]).fetchone()
        return UUID(bytes=row[0]) if row else None

    def close(self) -> None:
        self._table.close()
