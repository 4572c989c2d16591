"""The mass of the notes, as the rows that the services would store. A test compares the two.

Their texts are lower-case ASCII, so folding them and cutting them into words changes nothing.
"""

import json
import random
from collections import Counter
from datetime import UTC, datetime, timedelta
from typing import NamedTuple
from uuid import UUID

from annotations.models import Annotation, Grant, Revision, Target, TargetUse
from annotations.models.finding import Naming, Tagging, Title, Wording
from annotations.values import links
from annotations.values.w3c import outline
from annotations.values.w3c.json_ld import CONTEXT, Json
from bench.corpus import plan
from bench.corpus.loading import Table, binary
from dwan_wire import hrefs
from notebooks.models import Filing
from principals.models import Counted
from subscriptions.models import Notice, Reason

START = datetime(2020, 1, 1, tzinfo=UTC)
_NAIVE_START = START.replace(tzinfo=None)
_CONTENT = "headline body_type body_content w3c created"
_FOLLOWED_SITE = plan.site(plan.FIRST_PAGE + 1)


def made_at(number: int) -> str:
    return str(_NAIVE_START + timedelta(seconds=number))


class Page(NamedTuple):
    number: int
    link: str
    hash: str
    site: str
    title: str


class Said(NamedTuple):
    """A note's content and its target, with the words of its heading, quote and body."""

    headline: str
    body_type: str
    body: str
    link: str
    sections: tuple[str, str, str]
    tags: tuple[str, ...] = ()
    document: str | None = None
    target: str | None = None


class Notes:
    def __init__(self, *, closed: bool) -> None:
        self.closed, self.chance = closed, random.Random(2)
        self.charged = Counter[int]()
        self.people = [plan.uuid_text("principal", key) for key in range(plan.NEWCOMER + 1)]
        self.annotations = Table(
            Annotation,
            f"{_CONTENT} id uuid owner_id modified public_level published sort_key search_text",
        )
        self.revisions = Table(
            Revision,
            f"{_CONTENT} annotation_id author_id targets sharing counted_bytes",
            kind=Revision.Kind.CONTENT,
        )
        self.targets = Table(Target, "id uuid created link w3c page_hash site annotation_uuid")
        self.uses = Table(
            TargetUse, "id annotation_id target_id added_by_id counted_bytes", position=0
        )
        self.wordings = Table(Wording, "annotation_id words heading_end quote_end")
        self.taggings = Table(Tagging, "annotation_id name key")
        self.titles = Table(Title, "id page_hash text words")
        self.namings = Table(Naming, "title_id use_id", kind=Naming.Kind.LABEL)
        self.grants = Table(Grant, "annotation_id principal_id", level=1)
        self.filings = Table(Filing, "annotation_id notebook_id filed_by_id created")
        self.notices = Table(
            Notice, "uuid occasion recipient_id reason actor_id annotation_id created read"
        )

    def write(self) -> None:
        for table in vars(self).values():
            if isinstance(table, Table):
                table.write()

    def add_page(self, number: int) -> None:
        link, keys = plan.page_link(number), plan.notes_on(number)
        page = Page(number, link, links.page_hash(link), plan.site(number), plan.title(number))
        self.titles.add(keys[0], page.hash, page.title, f" {page.title} |")
        owners = [self._any(plan.USERS) for _ in keys]
        notes = [self._w3c(k, page) if plan.is_w3c(k) else self._plain(k, page) for k in keys[:-1]]
        for key, owner, said in zip(keys, owners, notes, strict=False):
            self._add(key, owner, said, self._share(key, owner, page))
            self._add_target(key, owner, said, page.hash, page.site)
            if said.target:
                self.namings.add(keys[0], key)
        self._add_reply(keys[-1], owners[-1], owners[plan.ANSWERED], notes[plan.ANSWERED])

    def _any(self, most: int) -> int:
        return int(self.chance.random() * most) + 1

    def _phrases(self) -> list[str]:
        return self.chance.choices(plan.phrases(), k=3)

    def _plain(self, key: int, page: Page) -> Said:
        text = f"{' '.join(self._phrases())} {plan.rare_word(key)}"
        headline, quote = text[:30].rstrip(), plan.passage(key)[1]
        sections = f" {headline} |", f" {quote} |", f" {text} |"
        return Said(headline, "text/plain", text, _quoting(page, quote), sections)

    def _w3c(self, key: int, page: Page) -> Said:
        """As the sidebar saves it."""
        first, second, third = self._phrases()
        text = f"{first} **{second}** {third} {plan.rare_word(key)}"
        names = plan.tags()
        ranks = (int(len(names) ** self.chance.random()) - 1 for _ in range(key % 3))
        tags = tuple(dict.fromkeys(names[rank] for rank in ranks))
        target: Json = {"source": page.link, "label": page.title}
        target |= {"selector": plan.selectors(key), "styleClass": "highlight"}
        document = {
            "motivation": "commenting",
            "body": [
                {"type": "TextualBody", "value": text, "format": "text/markdown"},
                *({"type": "TextualBody", "value": tag, "purpose": "tagging"} for tag in tags),
            ],
            "target": outline.split(target, []),
            "@context": CONTEXT,
            "type": "Annotation",
        }
        quote = plan.passage(key)[1]
        heading = "".join(f" {tag} |" for tag in tags)
        sections = heading, f" {quote} |", f" {text.replace('*', '')} |"
        forms = json.dumps(document), json.dumps(target)
        return Said("", "text/markdown", text, _quoting(page, quote), sections, tags, *forms)

    def _add_reply(self, key: int, owner: int, asker: int, parent: Said) -> None:
        parent_id = plan.uuid_text("note", key - plan.REPLY + plan.ANSWERED)
        text = f"{' '.join(self._phrases()[:2])} {plan.rare_word(key)}"
        name = parent.body if len(parent.body) <= 80 else f"{parent.body[:79]}…"
        heading = f" re {name.replace('*', '').rstrip('… ')} |"
        link = hrefs.href("annotations", UUID(parent_id))
        said = Said(f"Re: {name}", "text/markdown", text, link, (heading, "", f" {text} |"))
        self._add(key, owner, said, asker if asker != owner else None)
        self._add_target(key, owner, said, links.page_hash(link), "", parent_id.replace("-", ""))
        if asker != owner:
            self._tell(asker, Reason.REPLY, owner, key)

    def _share(self, key: int, owner: int, page: Page) -> int | None:
        """Returns whom it is granted to."""
        if key % plan.STRIDE not in plan.RESTRICTED:
            if page.site == _FOLLOWED_SITE and plan.is_public(key, closed=self.closed):
                for follower in {plan.ORDINARY, plan.MEMBER} - {owner}:
                    self._tell(follower, Reason.SITE, owner, key)
            return None
        if key % 3 == 0:
            self.filings.add(key, self._any(plan.NOTEBOOKS), owner, made_at(key))
            return None
        if key % 3 == 1:
            return plan.USERS + self._any(plan.GROUPS)
        reader = (owner + self._any(plan.USERS - 1) - 1) % plan.USERS + 1
        self._tell(reader, Reason.SHARED, owner, key)
        return reader

    def _tell(self, recipient: int, reason: str, actor: int, key: int) -> None:
        ids = _hex(f"notice for {recipient} of ", key), _hex("note", key)
        is_read = self.chance.random() < 0.9
        self.notices.add(*ids, recipient, str(reason), actor, key, made_at(key), is_read)

    def _add(self, key: int, owner: int, said: Said, reader: int | None) -> None:
        made, headline = made_at(key), said.headline.lower().replace("…", "...")
        public = int(plan.is_public(key, closed=self.closed))
        published = plan.is_published(key, closed=self.closed)
        content = said.headline, said.body_type, said.body, said.document, made
        searched = binary(headline.encode()), "\n".join([headline, said.body, *said.tags])
        self.annotations.add(
            *content, key, _hex("note", key), owner, made, public, published, *searched
        )
        grants = f'"{self.people[reader]}": 1' if reader else ""
        sharing = (
            f'{{"owner": "{self.people[owner]}", "public": {public}, '
            f'"published": {"true" if published else "false"}, "grants": {{{grants}}}}}'
        )
        targets = f'["{plan.uuid_text("target", key)}"]'
        size = self._charge(owner, *content[:-1], targets, sharing)
        self.revisions.add(*content, key, owner, targets, sharing, size)
        heading, quote, body = said.sections
        self.wordings.add(key, heading + quote + body, len(heading), len(heading) + len(quote))
        for tag in said.tags:
            self.taggings.add(key, tag, tag)
        if reader:
            self.grants.add(key, reader)

    def _add_target(
        self, key: int, owner: int, said: Said, page_hash: str, site: str, parent: str | None = None
    ) -> None:
        place = said.link, said.target, page_hash, site, parent
        self.targets.add(key, _hex("target", key), made_at(key), *place)
        self.uses.add(key, key, key, owner, self._charge(owner, said.link, said.target))

    def _charge(self, owner: int, *texts: str | None) -> int:
        size = Counted.ROW_BYTES + len("".join(filter(None, texts)).encode())
        self.charged[owner] += size
        return size


def _hex(kind: str, number: int) -> str:
    return plan.uuid_text(kind, number).replace("-", "")


def _quoting(page: Page, quote: str) -> str:
    return f"{page.link}#:~:text={quote.replace(' ', '%20')}"
