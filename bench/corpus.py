"""A seeded corpus, written straight into the tables so that a million rows take minutes."""

import json
import random
import time
import zlib
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta
from functools import cache
from itertools import accumulate, cycle
from typing import Any
from uuid import UUID

from django.core.management.color import no_style
from django.db import connection, transaction

from annotations.models import Annotation, Grant, Revision, Target, TargetUse
from annotations.models.finding import Naming, Wording
from annotations.services.indexing import Name, name_pages
from annotations.values import links
from annotations.values.bodies import Body
from annotations.values.searching.wording import parts_of, section_of
from annotations.values.searching.words import chunks_of
from cache_store.models import Blob, CachedRepresentation, Copy, CopyFacts, Extract
from notebooks.models import Filing, Notebook, NotebookGrant
from principals.models import Membership, Principal
from subscriptions.models import Event, Notice, Subscription
from subscriptions.subjects import subscription_to

USERS, GROUPS, NOTEBOOKS, PER_PAGE = 1000, 50, 200, 10
ANNOTATIONS_PER_COPY, WORDS_PER_COPY = 50, 2000
_BATCH = 20_000
_WEIGHTS = list(accumulate(1 / rank for rank in range(1, 20_001)))
_START = datetime(2020, 1, 1, tzinfo=UTC)


def page_link(page: int) -> str:
    return f"https://site{page % 500}.example/articles/{page}"


def annotation_id(number: int) -> UUID:
    return UUID(f"a{random.Random(number).getrandbits(124):031x}", version=4)


def is_public(number: int) -> bool:
    return number % 5 != 0


def rare_word(number: int) -> str:
    """Annotation `number` has it, and most likely no other."""
    return "".join(random.Random(-number).choices("abcdefghijklmnopqrstuvwxyz", k=9))


@cache
def vocabulary() -> list[str]:
    """The commonest first. A word's share is in inverse proportion to its rank."""
    spelling = random.Random(0)
    return [
        "".join(spelling.choices("etaoinshrdlucmfwypvb", k=spelling.randint(2, 9)))
        for _ in range(len(_WEIGHTS))
    ]


def prose(chance: random.Random, words: int) -> str:
    return " ".join(chance.choices(vocabulary(), cum_weights=_WEIGHTS, k=words))


def grow_to(size: int) -> None:
    if not Principal.objects.exists():
        _people()
    with _text_indexes_built_last():
        for start in range(Annotation.objects.count(), size, _BATCH):
            numbers = range(start + 1, min(start + _BATCH, size) + 1)
            with transaction.atomic():
                _annotations(numbers)
                _copies(numbers[::ANNOTATIONS_PER_COPY])
    models = [Principal, Notebook, Annotation, Target, TargetUse]
    with connection.cursor() as cursor:
        for statement in connection.ops.sequence_reset_sql(no_style(), models):
            cursor.execute(statement)
        if connection.vendor == "postgresql":  # As autovacuum would have by now.
            cursor.execute("VACUUM ANALYZE")


@contextmanager
def _text_indexes_built_last() -> Iterator[None]:
    """PostgreSQL builds one far sooner than it grows one."""
    indexes = []
    with connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            cursor.execute(
                "SELECT indexname, indexdef FROM pg_indexes WHERE indexdef ~ 'USING gin'"
            )
            indexes = cursor.fetchall()
        for name, _ in indexes:
            cursor.execute(f"DROP INDEX {name}")
        yield
        for _, definition in indexes:
            cursor.execute(definition)


@contextmanager
def followed(link: str, subscriptions: int, matching: int) -> Iterator[None]:
    """The other subscriptions are to other pages, sites and records."""
    people = list(Principal.objects.people().order_by("-pk"))
    others = (
        [{"link": page_link(n)}, {"site": f"site{n}.example"}, {"taxon": rare_word(n)}][n % 3]
        for n in range(subscriptions - matching)
    )
    subjects = [*[{"link": link}] * matching, *others]
    with transaction.atomic():
        Subscription.objects.bulk_create(map(subscription_to, cycle(people), subjects))
    yield
    with transaction.atomic():
        Subscription.objects.all().delete()


def wait_for_notices() -> None:
    while Event.objects.exists():
        time.sleep(0.1)


@transaction.atomic
def remove_added(size: int) -> None:
    """What a run has created, so that the corpus can grow on from its own last key."""
    columns = {
        Event: "annotation_id",
        Notice: "annotation_id",
        Revision: "annotation_id",
        TargetUse: "annotation_id",
        Wording: "annotation_id",
        Annotation: "id",
        Target: "id",
    }
    with connection.cursor() as cursor:
        for model, column in columns.items():
            cursor.execute(f"DELETE FROM {model._meta.db_table} WHERE {column} > %s", [size])


@transaction.atomic
def _people() -> None:
    chance = random.Random(0)
    for key in range(1, USERS + GROUPS + 1):
        Principal(pk=key, username=f"user{key}", is_group=key > USERS, password="!").save()
    Membership.objects.bulk_create(
        Membership(member_id=key, group_id=USERS + 1 + key % GROUPS) for key in range(1, USERS + 1)
    )
    Notebook.objects.bulk_create(
        Notebook(pk=key, owner_id=key, title=f"Notebook {key}") for key in range(1, NOTEBOOKS + 1)
    )
    NotebookGrant.objects.bulk_create(
        NotebookGrant(notebook_id=key, principal_id=principal, level=2)
        for key in range(1, NOTEBOOKS + 1)
        for principal in chance.sample(range(1, USERS + GROUPS + 1), 5)
    )


def _annotations(numbers: range) -> None:
    chance = random.Random(numbers.start)
    rows: dict[Any, list[dict[str, Any]]] = defaultdict(list)
    for key in numbers:
        text = " ".join([prose(chance, 30), rare_word(key)])
        owner, link = chance.randint(1, USERS), page_link((key - 1) // PER_PAGE)
        made = connection.ops.adapt_datetimefield_value(_START + timedelta(seconds=key))
        content = {
            "headline": text[:30],
            "body_is_xml": False,
            "body_type": "text/plain",
            "body_content": text,
            "created": made,
        }
        target = UUID(f"b{chance.getrandbits(124):031x}", version=4)
        rows[Annotation].append(
            content
            | {"id": key, "uuid": annotation_id(key).hex, "owner_id": owner, "modified": made}
            | {"public_level": int(is_public(key)), "published": False, "frozen": False}
            | {"sort_key": text[:30].encode(), "search_text": f"{text[:30]}\n{text}"}
        )
        rows[Target].append(
            {"id": key, "uuid": target.hex, "created": made, "version": ""}
            | {
                "link": f"{link}#:~:text={text[:8]}",
                "page_hash": links.page_hash(link),
                "site": links.site_of(link),
            }
        )
        rows[TargetUse].append(
            {"id": key, "annotation_id": key, "target_id": key, "position": 0, "status": ""}
        )
        for part in parts_of(text[:30], Body(text), {}, [text[:8]]):
            rows[Wording].append({"annotation_id": key, **part._asdict()})
        sharing = json.dumps(
            {"owner": str(UUID(int=0)), "public": 0, "published": False, "grants": {}}
        )
        rows[Revision].append(
            content
            | {
                "annotation_id": key,
                "kind": "content",
                "author_id": owner,
                "targets": f'["{target}"]',
                "sharing": sharing,
            }
        )
        if not is_public(key) and key % 3 == 0:
            rows[Filing].append(
                {
                    "annotation_id": key,
                    "notebook_id": chance.randint(1, NOTEBOOKS),
                    "filed_by_id": owner,
                    "created": made,
                }
            )
        elif not is_public(key):
            principal = (
                chance.randint(1, USERS) if key % 3 == 1 else USERS + chance.randint(1, GROUPS)
            )
            rows[Grant].append({"annotation_id": key, "principal_id": principal, "level": 1})
    for model, values in rows.items():
        _insert(model._meta.db_table, values)


def _copies(numbers: range) -> None:
    """One for each of these annotations, as reading it would leave it. It has no file."""
    for key in numbers:
        chance = random.Random(key)
        text = f"{prose(chance, WORDS_PER_COPY)} {rare_word(-key)}"
        blob = Blob.objects.create(sha256=f"{key:064x}", size=len(text))
        facts = CopyFacts.objects.create(blob=blob, title=prose(chance, 6), size=len(text))
        Extract.objects.bulk_create(
            Extract(facts=facts, words=section_of(chunk), packed=zlib.compress(chunk.encode()))
            for chunk in chunks_of(text)
        )
        cached = CachedRepresentation.objects.create(blob=blob, format="html", facts=facts)
        Copy.objects.create(use_id=key, cached=cached)
        page = links.page_hash(page_link((key - 1) // PER_PAGE))
        name_pages([Name(key, page, facts.title, Naming.Kind.CONTENT, cached.pk)])


def _insert(table: str, rows: list[dict[str, Any]]) -> None:
    columns, marks = (
        ", ".join(map(connection.ops.quote_name, rows[0])),
        f"({', '.join(['%s'] * len(rows[0]))})",
    )
    with connection.cursor() as cursor:
        for start in range(0, len(rows), 1000):
            batch = rows[start : start + 1000]
            values = [value for row in batch for value in row.values()]
            cursor.execute(
                f"INSERT INTO {table} ({columns}) VALUES {', '.join([marks] * len(batch))}", values
            )
