"""Every list, count and search, for `growth` to time."""

import random
from collections.abc import Iterator
from typing import NamedTuple
from urllib.parse import quote

from annotations.values.links import page_hash
from bench.corpus import plan

LAST_PAGE = "/w3c/annotations/?page=last"
"""Stands for the collection's link to it."""

_VARIANTS = 8
_UUID = "[0-9a-f]{8}-"
_NOTE, _DOCUMENT, _RECORD = f"/annotations/{_UUID}", "/documents/[0-9a-f]{32}", f"/records/{_UUID}"
_INFO, _ITEM, _ENTRY = "<annotationInfo ", r'"items":\s*\[\s*[{"]', "<entry>"


class Listed(NamedTuple):
    name: str
    paths: list[str]
    sign: str
    """A pattern that the answer has if it is not empty."""
    is_open: bool
    """To those who are signed out."""


def lists(size: int) -> Iterator[Listed]:
    chance, pages = random.Random(size), plan.pages(size)
    # These have a copy and published notes, so that every reader of an open store finds some.
    chosen = chance.choices([page for page in pages if page % 20 == 0], k=_VARIANTS)
    words, terms = _words(chosen), _terms(chosen)
    links = {"page": list(map(plan.page_link, chosen))}
    # A document's page would read the copy's file, which is not there.
    without_copies = [page_hash(plan.page_link(page - 1)) for page in chosen]
    notebook = plan.uuid_text("notebook", plan.ORDINARY)
    in_copy = {"rare word in a copy": [plan.rare_word(-page) for page in chosen]}
    few = {kind: words[kind] for kind in ("rare word", "common word")}
    signed_in: list[tuple[str, str, dict[str, list[str]]]] = [
        ("/", _DOCUMENT, {}),
        ("/?q={}", _NOTE + "|<mark>", words | in_copy | terms),
        ("/annotations", _NOTE, {}),
        *((f"/annotations?show={show}", _NOTE, {}) for show in ("mine", "shared")),
        *((f"/annotations?sort={order}", _NOTE, {}) for order in ("oldest", "changed", "headline")),
        ("/annotations?show=shared&q={}", _NOTE, {"common word": words["common word"]}),
        ("/annotations?passage=orphaned", _NOTE, {}),
        *((f"/documents?show={show}", _DOCUMENT, {}) for show in ("mine", "shared")),
        ("/documents/{}", _NOTE, {"page": without_copies}),
        ("/api/annotations?limit=25", _INFO, {}),
        ("/api/annotations?limit=25&q={}", _INFO, words),
        ("/api/annotations?limit=25&text={}", _INFO, few),
        ("/api/annotations?link={}", _INFO, links),
        ("/api/documents?limit=25", '"link"', {}),
        ("/api/documents?limit=25&q={}", '"link"', words | in_copy),
        ("/notebooks", f"/notebooks/{_UUID}", {}),
        ("/notebooks/{}", _NOTE, {"notebook": [notebook]}),
        ("/api/notebooks", "<notebookInfo ", {}),
        ("/groups", f"/groups/{_UUID}", {}),
        ("/inbox", f"/inbox/{_UUID}", {}),
        ("/api/inbox", _UUID, {}),
        ("/tags", "tag(:|%3A)", {}),
        ("/api/tags?q={}", '"name"', {"first letters": [tag[:2] for tag in plan.tags()]}),
    ]
    taxa = [plan.taxon(number).split() for number in range(_VARIANTS)]
    genera, species = map(list, zip(*taxa, strict=True))
    open_to_all: list[tuple[str, str, dict[str, list[str]]]] = [
        ("/w3c/annotations/", _ITEM, {}),
        (LAST_PAGE, _ITEM, {}),
        ("/w3c/annotations/?target={}", _ITEM, links),
        ("/w3c/annotations/?q={}", _ITEM, few),
        ("/feeds/annotations", _ENTRY, {}),
        ("/feeds/annotations?q={}", _ENTRY, few | {"common tag": terms["common tag"]}),
        ("/feeds/corrections", _ENTRY, {}),
        ("/records", _RECORD, {}),
        ("/records?taxon={}", _RECORD, {"genus": genera, "species": species}),
        ("/records/annotations", _NOTE, {}),
    ]
    for is_open, routes in ((False, signed_in), (True, open_to_all)):
        for route, sign, kinds in routes:
            for kind, values in (kinds or {"": [""]}).items():
                paths = [route.format(quote(value, safe="")) for value in values[:_VARIANTS]]
                yield Listed(f"`{route.format('')}` {kind}".strip(), paths, sign, is_open)


def _words(pages: list[int]) -> dict[str, list[str]]:
    pairs = list(dict.fromkeys(word for word in plan.vocabulary() if len(word) == 2))
    return {
        "rare word": [plan.rare_word(plan.notes_on(page)[0]) for page in pages],
        "middling word": plan.long_words()[100:],
        "common word": plan.long_words(),
        "common two-letter word": pairs,
        "rare two-letter word": pairs[::-1],
    }


def _terms(pages: list[int]) -> dict[str, list[str]]:
    common = plan.long_words()[:_VARIANTS]
    return {
        "two common words": [f"{word} {plan.long_words()[_VARIANTS]}" for word in common],
        "common tag": [f"tag:{tag}" for tag in plan.tags()[:3]],
        "rare tag": [f"tag:{tag}" for tag in plan.tags()[-_VARIANTS:]],
        "user:": [f"user:user{key}" for key in range(100, 100 + _VARIANTS)],
        "group:": [f"group:group{plan.USERS + 1 + plan.ORDINARY}"],
        "site:": [f"site:{plan.site(page)}" for page in pages],
        "quote:": [f"quote:{word}" for word in common],
        "is:open": ["is:open"],
        "is:resolved": ["is:resolved"],
    }
