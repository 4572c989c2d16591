"""Which file an image shows, once a browser and the page's scripts have had their say."""

import re

from selectolax.lexbor import LexborNode

_LAZY = ("data-src", "data-lazy-src", "data-original", "data-lazy", "data-url")
_SETS = ("data-srcset", "data-lazy-srcset", "srcset")
_CANDIDATE = re.compile(r"[\s,]*(\S*[^\s,])(?:,|\s+(?:([\d.]{1,9})([wx]))?[^,]*|$)")
_WIDE_ENOUGH = 1200


def source_of(image: LexborNode) -> str:
    """A lazily loaded image keeps its real address out of `src` until a script moves it there."""
    attributes = image.attributes
    src = attributes.get("src") or ""
    if "data-dwan-src" in attributes:  # A browser has chosen already.
        return src
    lazy = next(filter(_is_an_address, (attributes.get(name) or "" for name in _LAZY)), "")
    parent = image.parent
    sources = parent.css("source:not([media])") if parent and parent.tag == "picture" else []
    sets = (node.attributes.get(name) for node in (image, *sources) for name in _SETS)
    best = _best_of(next(filter(None, sets), ""))
    is_placeholder = not src or src.startswith("data:") or any(map(attributes.get, _SETS[:2]))
    return lazy or (best if is_placeholder else "") or src


def _is_an_address(value: str) -> bool:
    return bool(re.search("[./]", value))


def _best_of(srcset: str) -> str:
    """The one for an ordinary screen."""

    def misfit(candidate: re.Match[str]) -> float:
        size = re.match(r"\d+(?:\.\d+)?", candidate[2] or "1")
        wanted = _WIDE_ENOUGH if candidate[3] == "w" else 1
        return abs(float(size[0] if size else 0) / wanted - 1)

    candidates = list(_CANDIDATE.finditer(srcset[:100_000]))
    return min(candidates, key=misfit)[1] if candidates else ""
