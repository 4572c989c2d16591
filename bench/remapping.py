"""How well and how fast passages are found again. Run it with `make bench-remap`."""

import json
import os
import statistics
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

from bench.remapping_cases import KINDS, Case, Revision, generate, is_right

DEFAULT_PAGES = Path(__file__).resolve().parents[2] / "shared" / "data" / "pages"
_CONTEXT = 32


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
    # Imported here, since these need Django to be set up.
    from cache_store.remapping.anchors import Anchor, locate
    from cache_store.remapping.page_text import PageText, Span
    from cache_store.remapping.placing import Placer
    from cache_store.remapping.quotes import Quote

    counts = Counter[str]()
    for revision in revisions:
        old, placer = PageText(revision.old), Placer(PageText(revision.new))
        for case in revision.cases:
            start, end = case.span
            context = old.text[max(start - _CONTEXT, 0) : start], old.text[end : end + _CONTEXT]
            anchor = Anchor(Quote(old.text[start:end], *context), position=Span(start, end))
            span = locate(anchor, old) if with_copy else None
            found = (placer.from_copy(old, span) if span else placer.from_quote(anchor)).span
            counts["cases"] += 1
            counts["surviving"] += case.expected is not None
            if found:
                counts["found" if is_right(found, case.expected) else "misplaced"] += 1
    return counts


def main() -> None:
    import django

    os.environ["DJANGO_SETTINGS_MODULE"] = "dwan_site.settings"
    with tempfile.TemporaryDirectory() as os.environ["DWAN_DATA_DIR"]:
        django.setup()
    sets = {"real pages": real_revisions(Path(sys.argv[1]) if sys.argv[1:] else DEFAULT_PAGES)}
    sets |= {kind: [generate(kind, seed) for seed in range(100, 110)] for kind in KINDS}
    print("| Cases | Found, with a copy | Misplaced | Found, by the quote alone | Misplaced |")
    print("|---|---|---|---|---|")
    for name, revisions in sets.items():
        cells = [
            "{found} of {surviving} | {misplaced} of {cases}".format_map(counts)
            for counts in (score(revisions), score(revisions, with_copy=False))
        ]
        print(f"| {name} | {' | '.join(cells)} |")
    for kind in ("moved", "boilerplate", "no line breaks", "CJK"):
        revision, seconds = generate(kind, 1, characters=500_000, count=200), []
        for _ in range(5):
            start = time.perf_counter()
            score([revision])
            seconds.append(time.perf_counter() - start)
        print(f"200 passages on 500,000 characters, {kind}: {statistics.median(seconds):.2f} s")


if __name__ == "__main__":
    main()
