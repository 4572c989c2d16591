"""Filling an empty store."""

import sys
import time
from collections import Counter
from typing import Any

from django.conf import settings
from django.db import transaction
from django.test import Client

from annotations.models import Annotation
from annotations.sparql.changes import discard_log
from annotations.values.links import page_hash
from bench.corpus import documents, plan
from bench.corpus.copies import Copies
from bench.corpus.loading import continue_keys, indexes_built_last
from bench.corpus.notes import START, Notes
from bench.corpus.people import add_people
from bench.corpus.specimens import Specimens, add_real_records
from bench.server import PASSWORD
from dwan_wire.batches import batched
from principals import allowances
from principals.models import Principal
from principals.tokens import create_token
from subscriptions.models import Event

_PAGES_PER_BATCH = 1000
_CAST = {
    "ordinary": plan.ORDINARY,
    "admin": plan.ADMIN,
    "member": plan.MEMBER,
    "newcomer": plan.NEWCOMER,
}


def build(size: int, *, closed: bool) -> dict[str, Any]:
    """Returns what a client needs to know of it."""
    with transaction.atomic():
        add_people()
        continue_keys()
    real = {"reading": documents.add_web_copy(), "pdf": documents.add_pdf()}
    add_real_records()
    # They would otherwise head every list, which should show the usual notes.
    Annotation.objects.update(created=START, modified=START)
    Event.objects.all().delete()
    discard_log()
    with indexes_built_last():
        charged = _add_pages(plan.pages(size), closed=closed)
    with transaction.atomic():
        continue_keys()
        for person in Principal.objects.filter(pk__in=charged):
            allowances.charge_beyond_limit(person, charged[person.pk])
        # Run after run of creating must not fill the account.
        allowances.set_limit(Principal.objects.get(pk=plan.ORDINARY), 2**50)
    for document in real.values():
        document["key"] = page_hash(document["link"])
    people = {role: _credentials(key) for role, key in _CAST.items()}
    return {"size": size, "closed": closed, "people": people, "samples": _samples(size)} | real


def _add_pages(pages: range, *, closed: bool) -> Counter[int]:
    notes, started = Notes(closed=closed), time.monotonic()
    makers = notes, Copies(), Specimens()
    for count, batch in enumerate(batched(pages, _PAGES_PER_BATCH), start=1):
        with transaction.atomic():
            for maker in makers:
                for page in batch:
                    maker.add_page(page)
                maker.write()
        if count % 20 == 0 or batch[-1] == pages[-1]:
            written, seconds = plan.notes_on(batch[-1]).stop, time.monotonic() - started
            print(f"{written:,} annotations written in {seconds:.0f} s", file=sys.stderr)
    return notes.charged


def _credentials(key: int) -> dict[str, str]:
    person, browser = Principal.objects.get(pk=key), Client()
    browser.force_login(person)
    return {
        "login": person.username,
        "password": PASSWORD,
        "token": create_token(person, "bench"),
        "cookie": f"sessionid={browser.cookies[settings.SESSION_COOKIE_NAME].value}",
    }


def _samples(size: int) -> dict[str, Any]:
    """For requests by hand. The benchmark works out its own from the plan."""
    pages = plan.pages(size)
    page = pages[len(pages) // 2]
    w3c, xml, *_ = plan.notes_on(page)
    return {
        "w3c note": str(plan.annotation_id(w3c)),
        "xml note": str(plan.annotation_id(xml)),
        "link": plan.page_link(page),
        "document": page_hash(plan.page_link(page)),
        "site": plan.site(page),
        "notebook": plan.uuid_text("notebook", plan.ORDINARY),
        "group": f"group{plan.USERS + 1 + plan.ORDINARY}",
        "rare word": plan.rare_word(w3c),
        "rare word in a copy": plan.rare_word(-(page - page % plan.PAGES_PER_COPY)),
        "middling word": plan.long_words()[100],
        "common word": plan.long_words()[0],
        "common tag": plan.tags()[0],
        "rare tag": plan.tags()[-1],
        "taxon": plan.taxon(0),
    }
