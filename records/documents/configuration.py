"""The annotation types, from `annotation-types.toml` or from the operator's own file."""

import re
import tomllib
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from django.conf import settings
from django.core.exceptions import ImproperlyConfigured

from dwan_wire.errors import BadInput, quoted
from dwan_wire.text import fold
from dwan_wire.xml.parsing import encoding_of
from records.documents.formats import FORMATS
from records.documents.paths import parse_path

FACETS = ("taxon", "family", "collector", "country")
CURATION, MASS, MASS_CURATION = "Curation", "MassAnnotation", "MassCurationAnnotation"
OPTIONAL = "?/"
BUILT_IN = Path(__file__).parent.parent / "annotation-types.toml"


@dataclass(frozen=True)
class Selector:
    name: str
    label: str
    paths: dict[str, str]
    values: list[str]


@dataclass(frozen=True)
class AnnotationType:
    name: str
    label: str
    selectors: list[Selector]

    def selectors_for(self, formats: set[str]) -> list[Selector]:
        return [selector for selector in self.selectors if formats <= set(selector.paths)]


@dataclass(frozen=True)
class Configuration:
    types: dict[str, AnnotationType]
    selectors: dict[str, Selector]
    places: dict[str, dict[str, list[str]]]
    facets: dict[str, dict[str, list[str]]]
    synonyms: list[set[str]]
    label_type: str
    label_name: str
    label_role: str
    label_qualifier: str

    def type_called(self, name: str) -> AnnotationType:
        wanted = re.sub(r"\s", "", name.rpartition(":")[2]).casefold()
        for known in self.types.values():
            if wanted in (known.name.casefold(), known.label.replace(" ", "").casefold()):
                return known
        raise BadInput(f"The type {quoted(name)} is unknown. Use one of {', '.join(self.types)}.")

    def label_of(self, motivation: str) -> str:
        """Also of a type that the operator has dropped since."""
        if known := self.types.get(motivation):
            return known.label
        return re.sub(r"(?<=[a-z])(?=[A-Z])", " ", motivation).capitalize()

    def family_names(self, family: str) -> set[str]:
        name = fold(family)
        return {name}.union(*(names for names in self.synonyms if name in names))

    def has_templates(self, format_name: str) -> bool:
        return any(format_name in selector.paths for selector in self.selectors.values())


def configuration() -> Configuration:
    return _load(settings.DWAN_RECORD_TYPES or BUILT_IN)


@cache
def _load(file: Path) -> Configuration:
    try:
        data = file.read_bytes()
        return _read(tomllib.loads(data.decode(encoding_of(data, None))))
    except KeyError as error:
        raise ImproperlyConfigured(f"{file}: {error} is missing or not defined.") from None
    except (OSError, ValueError, BadInput) as error:
        raise ImproperlyConfigured(f"{file}: {error}") from None
    except (AttributeError, TypeError) as error:
        raise ImproperlyConfigured(f"{file}: a value is of the wrong kind ({error}).") from None


def _read(given: dict[str, Any]) -> Configuration:
    places: dict[str, dict[str, list[str]]] = {name: {} for name in FORMATS}
    for name, named in _by_format(given.get("places", {})).items():
        for place, choices in named.items():
            places[name][place] = [_checked(path, places[name]) for path in _texts(choices)]
    selectors = {
        name: Selector(
            name,
            entry.pop("label", name),
            values=_texts(entry.pop("values", [])),
            paths={key: _checked(path, places[key]) for key, path in _by_format(entry).items()},
        )
        for name, entry in given["selectors"].items()
    }
    types = {
        name: AnnotationType(
            name, entry.get("label", name), [selectors[key] for key in _texts(entry["selectors"])]
        )
        for name, entry in given["types"].items()
    }
    for name in types:
        if not re.fullmatch(r"[A-Za-z]\w{0,59}", name) or name in (CURATION, MASS, MASS_CURATION):
            raise ValueError(f"{name!r} cannot be the name of a type.")
    if not types:
        raise ValueError("It defines no type.")
    facets = {
        facet: {
            name: [_checked(path, {}) for path in _texts(paths)]
            for name, paths in _by_format(given["search"][facet]).items()
        }
        for facet in FACETS
        if facet in given.get("search", {})
    }
    synonyms = [set(map(fold, _texts(names))) for names in given.get("family_synonyms", [])]
    label = (given.get("label", {}).get(key, "") for key in ("type", "name", "role", "qualifier"))
    return Configuration(types, selectors, places, facets, synonyms, *label)


def _by_format(entries: dict[str, Any]) -> dict[str, Any]:
    if unknown := set(entries) - set(FORMATS):
        raise ValueError(f"{min(unknown)!r} is no format. Use {', '.join(map(repr, FORMATS))}.")
    borrowed = {name: entries[f.like] for name, f in FORMATS.items() if f.like in entries}
    return borrowed | entries


def _texts(value: Any) -> list[str]:
    values = [value] if isinstance(value, str) else list(value)
    return [item.strip() for item in values]


def _checked(path: str, places: dict[str, list[str]]) -> str:
    start = re.match(r"{(\w+)}", path)
    if start and not places.get(start[1]):
        raise KeyError(start[0])
    whole = f"/place{path[start.end() :]}" if start else path
    parse_path(whole.replace(OPTIONAL, "/"))
    return path
