"""How the time of a search grows with the store."""

import random
import statistics
import sys
from itertools import product

import requests

from bench import corpus

# What each route's answer holds if it has found something.
_ROUTES = {
    "/?q={}": "<mark>",
    "/api/annotations?limit=25&q={}": "<annotationInfo ",
    "/api/documents?limit=25&q={}": '"snippet"',
}
_WORDS_OF_A_KIND = 7


def time_searches(url: str, session: requests.Session, size: int) -> dict[str, float]:
    """The median milliseconds for each route and kind of word, one request at a time."""
    times = {}
    for (route, sign), (kind, words) in product(_ROUTES.items(), _words(size).items()):
        if kind == "rare word in a copy" and "annotations" in route:
            continue
        replies = [session.get(url + route.format(word)) for word in (words[0], *words)][1:]
        if failed := [reply for reply in replies if sign not in reply.text]:
            sys.exit(f"{failed[0].url} found nothing: {failed[0].text[:200]}")
        seconds = statistics.median(reply.elapsed.total_seconds() for reply in replies)
        times[f"`{route.format('')}` | {kind}"] = seconds * 1000
    return times


def report(by_size: dict[int, dict[str, float]]) -> None:
    smallest, largest = by_size[min(by_size)], by_size[max(by_size)]
    sizes = " | ".join(f"ms at {size:,}" for size in by_size)
    print(f"\n| Route | Search for a | {sizes} | Growth |\n{'|---' * (len(by_size) + 3)}|")
    for name in smallest:
        times = " | ".join(f"{each[name]:.0f}" for each in by_size.values())
        print(f"| {name} | {times} | {largest[name] / smallest[name]:.2f} |")


def _words(size: int) -> dict[str, list[str]]:
    chance, vocabulary = random.Random(size), corpus.vocabulary()
    notes = filter(corpus.is_public, chance.choices(range(1, size), k=100))
    copies = chance.choices(range(1, size, corpus.ANNOTATIONS_PER_COPY), k=100)
    long = [word for word in vocabulary if len(word) > 3]
    pairs = list(dict.fromkeys(word for word in vocabulary if len(word) == 2))
    kinds = {
        "rare word": list(map(corpus.rare_word, notes)),
        "rare word in a copy": [corpus.rare_word(-number) for number in copies],
        "middling word": long[100:],
        "common word": long,
        # From the commonest to those in about one note of a thousand.
        "two-letter word": pairs[:: len(pairs) // _WORDS_OF_A_KIND],
    }
    return {kind: words[:_WORDS_OF_A_KIND] for kind, words in kinds.items()}
