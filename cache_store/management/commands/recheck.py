import sys
from argparse import ArgumentParser
from collections import Counter
from typing import Any

from django.core.management import BaseCommand, call_command
from tqdm import tqdm

from annotations.models import PassageStatus
from cache_store.capture.rechecking import NotChecked, annotated_links, recheck
from dwan_wire.errors import Refusal, quoted
from dwan_wire.text import clean_text


class Command(BaseCommand):
    help = "Fetch annotated pages again, keep new versions, and record what became of each passage."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("links", nargs="*", type=clean_text, help="only these pages")
        parser.add_argument("--site", default="", type=clean_text, help="only pages of this host")

    def handle(self, *args: Any, links: list[str], site: str, **options: Any) -> None:
        call_command("migrate", verbosity=0, interactive=False)
        links = links or annotated_links(site.lower())
        statuses, changed, failed, unchecked = Counter[str](), 0, 0, 0
        for link in tqdm(links, unit=" pages", delay=1, file=sys.stderr):
            try:
                outcome = recheck(link)
            except Refusal as refusal:
                unchecked += isinstance(refusal, NotChecked)
                failed += not isinstance(refusal, NotChecked)
                self.stderr.write(f"{quoted(link.partition('#')[0], 200)}: {refusal}")
            else:
                changed += outcome.has_new_version
                statuses += outcome.statuses
        passages = ", ".join(f"{statuses[status]} {status}" for status in PassageStatus.values)
        self.stdout.write(
            f"Pages: {len(links) - unchecked} checked, {changed} with a new version, "
            f"{failed} not fetched. Passages: {passages}."
            + (f" Pages that could not be checked: {unchecked}." if unchecked else "")
        )
