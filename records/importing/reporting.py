"""What an import tells of its problems. One that very many units have is told once."""

from collections import Counter

_MOST_PROBLEMS = 1000
_MOST_ALIKE = 3


class Problems:
    def __init__(self, told: list[str]) -> None:
        self._told, self._alike = told, Counter[str]()

    def add(self, where: str, problem: str, kind: str = "") -> None:
        """Problems are alike if they say the same, or have the same `kind`."""
        if len(self._alike) < _MOST_PROBLEMS or (kind or problem) in self._alike:
            self._alike[kind or problem] += 1
        if self._alike[kind or problem] > _MOST_ALIKE:
            return
        if len(self._told) < _MOST_PROBLEMS:
            self._told.append(f"{where}: {problem}" if where else problem)
        elif len(self._told) == _MOST_PROBLEMS:
            self._told.append(f"Problems after the first {_MOST_PROBLEMS} are not listed.")

    def sum_up(self) -> None:
        for kind, count in self._alike.items():
            if count > _MOST_ALIKE:
                self._told.append(f"And {count - _MOST_ALIKE:,} more like that: {kind}")
        self._alike.clear()


def about_unread(names_by_kind: dict[str, list[str]]) -> str:
    """Of the members of a zip."""
    kinds = [
        f"{names[0]}{f' and {len(names) - 1} more' * (len(names) > 1)} ({kind})"
        for kind, names in names_by_kind.items()
    ]
    return f"The format of these is not supported: {'; '.join(kinds[:10])}."
