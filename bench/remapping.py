"""How well and how fast passages are found again. Run it with `make bench-remap`."""

import json
import statistics
import time
from argparse import ArgumentParser
from collections import Counter
from pathlib import Path

from bench.hard_edits import EDITS, edited, python_manual
from bench.histories import histories
from bench.remapping_cases import KINDS, Case, Revision, generate, is_right
from cache_store.remapping.anchors import Anchor
from cache_store.remapping.page_text import PageText, Span
from cache_store.remapping.placing import Placer
from cache_store.remapping.quotes import Quote

DEFAULT_PAGES = Path(__file__).resolve().parents[2] / "shared" / "data" / "pages"
_CONTEXT = 32
# Tune only on seeds below this, and never look at the cases that fail from here on.
_UNTUNED_SEED = 10_000


def real_revisions(folder: Path) -> list[Revision]:
    """Each subfolder has old.txt, new.txt and cases.json."""
    return [
        Revision(
            (path.parent / "old.txt").read_text(),
            (path.parent / "new.txt").read_text(),
            [Case(case["span"], case["expect"]) for case in json.loads(path.read_text())],
        )
        for path in sorted(folder.glob("*/cases.json"))
    ]


def score(revisions: list[Revision], *, with_copy: bool = True) -> Counter[str]:
    counts = Counter[str]()
    for revision in revisions:
        old, placer = PageText(revision.old), Placer(PageText(revision.new))
        for case in revision.cases:
            start, end = case.span
            context = old.text[max(start - _CONTEXT, 0) : start], old.text[end : end + _CONTEXT]
            anchor = Anchor(Quote(old.text[start:end], *context), position=Span(start, end))
            found = (
                placer.from_copy(old, Span(start, end)) if with_copy else placer.from_quote(anchor)
            ).span
            counts["cases"] += 1
            counts["surviving"] += case.expected is not None
            if found:
                counts["found" if is_right(found, case.expected) else "misplaced"] += 1
    return counts


def _print_rows(title: str, sets: dict[str, list[Revision]]) -> None:
    print(f"\n| {title} | Found, with a copy | Misplaced | Found, by the quote alone | Misplaced |")
    print("|---|---|---|---|---|")
    totals = Counter[str](), Counter[str]()
    for name, revisions in sets.items():
        scores = score(revisions), score(revisions, with_copy=False)
        cells = (
            "{found} of {surviving} | {misplaced} of {cases}".format_map(each) for each in scores
        )
        print(f"| {name} | {' | '.join(cells)} |")
        totals = totals[0] + scores[0], totals[1] + scores[1]
    shares = (
        f"{t['found'] / t['surviving']:.1%} | {t['misplaced'] / t['cases']:.2%}" for t in totals
    )
    print(f"| All | {' | '.join(shares)} |")


def _print_times() -> None:
    for kind in ("moved", "boilerplate", "no line breaks", "CJK"):
        revision, seconds = generate(kind, 1, characters=500_000, count=200), []
        for _ in range(5):
            start = time.perf_counter()
            score([revision])
            seconds.append(time.perf_counter() - start)
        print(f"200 passages on 500,000 characters, {kind}: {statistics.median(seconds):.2f} s")


def main() -> None:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("pages", nargs="?", type=Path, default=DEFAULT_PAGES)
    parser.add_argument("--history", nargs="+", type=Path, default=[], help="git repositories")
    parser.add_argument("--seed", type=int, default=_UNTUNED_SEED, help="the first one")
    options = parser.parse_args()
    pages = real_revisions(options.pages)
    texts = [python_manual()] * 2 + [revision.new for revision in pages]
    seeds = range(options.seed, options.seed + 200)
    _print_rows(
        "Hard edits",
        {kind: [edited(texts[s % len(texts)], kind, s) for s in seeds] for kind in EDITS},
    )
    if options.history:
        _print_rows(
            "Histories",
            {path.name: list(histories(path, options.seed)) for path in options.history},
        )
    easy = {kind: [generate(kind, seed) for seed in seeds[:10]] for kind in KINDS}
    _print_rows("Everyday edits", ({"real pages": pages} if pages else {}) | easy)
    _print_times()


if __name__ == "__main__":
    main()
