"""The mass of the copies, as reading them would leave them. They are searched, and have no file."""

import random
import zlib

from annotations.models.finding import Naming
from annotations.values.searching.words import chunks_of
from bench.corpus import plan
from bench.corpus.loading import Table, binary
from bench.corpus.notes import made_at
from cache_store.models import Blob, CachedRepresentation, Copy, CopyFacts, Extract

_PHRASES_PER_COPY = 200


class Copies:
    def __init__(self) -> None:
        self.chance = random.Random(3)
        self.blobs = Table(Blob, "id sha256 size")
        self.facts = Table(CopyFacts, "id blob_id title size", read_as="html utf-8 False")
        self.extracts = Table(Extract, "facts_id words packed")
        self.cached = Table(
            CachedRepresentation,
            "id uuid blob_id facts_id created",
            media_type="text/html",
            charset="utf-8",
            format="html",
        )
        self.copies = Table(Copy, "use_id cached_id", is_original=True)
        self.namings = Table(Naming, "title_id use_id cached_key", kind=Naming.Kind.CONTENT)

    def write(self) -> None:
        for table in (
            self.blobs,
            self.facts,
            self.extracts,
            self.cached,
            self.copies,
            self.namings,
        ):
            table.write()

    def add_page(self, page: int) -> None:
        if not plan.has_copy(page):
            return
        key = plan.notes_on(page)[0]
        phrases = self.chance.choices(plan.phrases(), k=_PHRASES_PER_COPY)
        text = " ".join([*phrases, plan.rare_word(-page)])
        self.blobs.add(key, f"{key:064x}", len(text))
        self.facts.add(key, key, plan.title(page), len(text))
        for chunk in chunks_of(text):
            self.extracts.add(key, f" {chunk.strip()} |", binary(zlib.compress(chunk.encode(), 1)))
        self.cached.add(key, plan.uuid_text("copy", key).replace("-", ""), key, key, made_at(key))
        self.copies.add(key, key)
        self.namings.add(key, key, key)
