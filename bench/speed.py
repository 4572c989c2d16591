"""Drives the real server, beside a baseline. Run it with `make bench`."""

import argparse
import tempfile
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

from bench import stores


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sizes", type=int, nargs="+", default=[100_000])
    parser.add_argument("--keep", type=Path, metavar="FOLDER")
    parser.add_argument("--only-build", action="store_true")
    parser.add_argument("--closed", action="store_true")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        for size in sorted(options.sizes):
            with ProcessPoolExecutor(1, get_context("spawn")) as process:
                process.submit(_measure, options.keep or Path(folder), size, options).result()


def _measure(root: Path, size: int, options: argparse.Namespace) -> None:
    with stores.opened(root, size, closed=options.closed, keep=bool(options.keep)) as store:
        print(Path(store["environment"]["DWAN_DATA_DIR"], "store.json"))


if __name__ == "__main__":
    main()
