"""The requests that people and clients make, with their goals. It needs no Django to import."""

import json
import random
import re
import sys
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import NamedTuple
from urllib.parse import quote

import requests

from annotations.values.links import page_hash
from bench import clients
from bench.corpus import plan
from bench.stores import Store

_SAMPLED_NOTES, _SAMPLED_PAGES, _POLLED_PAGES = 20_000, 2000, 50
UNCHANGED = r'\A\{\s*"state":\s*"[^"]+"\s*\}\s*\Z'


class Ask(NamedTuple):
    path: str
    body: str = ""


@dataclass(frozen=True)
class Door:
    name: str
    headers: clients.Headers
    asks: list[Ask]
    """Sent in turn, so that no one row stays hot."""
    expected: str
    """A pattern that the answer to the first must have."""
    goal: float | None = None
    """As a multiple of the baseline."""
    writes: bool = False

    @property
    def path(self) -> str:
        return self.asks[0].path

    @property
    def body(self) -> str:
        return self.asks[0].body

    @property
    def method(self) -> str:
        return "POST" if self.body else "GET"

    def send(self, url: str, ask: Ask | None = None) -> requests.Response:
        path, body = ask or self.asks[0]
        return requests.request(
            self.method, url + path, data=body, headers=self.headers, allow_redirects=False
        )

    def check(self, url: str) -> float:
        """Returns the seconds that it took."""
        reply = self.send(url)
        if reply.status_code not in (200, 201) or not re.search(self.expected, reply.text):
            sys.exit(f"{self.name}: {self.path} gave {reply.status_code} {reply.text[:300]}")
        return reply.elapsed.total_seconds()

    def ready(self, url: str) -> "Door":
        """A poll must first learn the states that it is to send."""
        if self.expected != UNCHANGED:
            return self
        states = ({"state": self.send(url, ask).json()["state"]} for ask in self.asks)
        asks = [
            Ask(path, json.dumps(json.loads(body) | state))
            for (path, body), state in zip(self.asks, states, strict=True)
        ]
        return replace(self, asks=asks)


def doors(store: Store, url: str) -> list[Door]:
    """The baseline comes first. Call `ready` on a door before sending it."""
    chance, pages = random.Random(store["size"]), plan.pages(store["size"])
    numbers = chance.choices(range(plan.FIRST, pages.stop * plan.STRIDE - 10), k=_SAMPLED_NOTES)
    notes = [n for n in numbers if plan.is_public(n) and n % plan.STRIDE != plan.REPLY]
    token = clients.by_token(store["people"]["ordinary"]["token"])
    return [
        Door("baseline", token, _gets("/baseline/{}", notes), "<headline"),
        *_xml(store, notes),
        *_w3c(store, notes),
        *_sidebar(store, notes, url),
        *_pages(store, notes),
        *_reader(store, url),
    ]


def _gets(path: str, values: Iterable[object]) -> list[Ask]:
    return [Ask(path.format(quote(str(value), safe=""))) for value in values]


def _links(notes: list[int]) -> list[str]:
    return [plan.page_link(number // plan.STRIDE) for number in notes]


def _without_copies(notes: list[int]) -> list[int]:
    """For the doors that would read a copy's file, which only two of the corpus's have."""
    return [number for number in notes if not plan.has_copy(number // plan.STRIDE)][:_SAMPLED_PAGES]


def _xml(store: Store, notes: list[int]) -> list[Door]:
    person, word = store["people"]["ordinary"], plan.rare_word(notes[0])
    token, first = clients.by_token(person["token"]), str(plan.annotation_id(notes[0]))
    basic = clients.by_password(person["login"], person["password"])
    one = _gets("/api/annotations/{}", map(plan.annotation_id, notes))
    rare = _gets("/api/annotations?text={}", map(plan.rare_word, notes))
    searches = _gets("/api/annotations?limit=25&q={}", plan.long_words()[100:200])
    sending = token | {"Content-Type": "application/xml"}
    new = [Ask("/api/annotations", clients.NEW_XML)]
    on_postgresql = store["environment"].get("DATABASE_URL", "").startswith("postgres")
    return [
        Door("XML: one annotation", token, one, word, 2.3),
        Door("XML: one annotation, by cookie", {"Cookie": person["cookie"]}, one, word),
        Door("XML: one annotation, by Basic", basic, one, word),
        Door("XML: a page", token, _gets("/api/annotations?link={}", _links(notes)), first, 1.8),
        Door("XML: a rare word", token, rare, first, 1.3),
        Door("XML: search for a middling word", token, searches, "<annotationInfo "),
        Door(
            "XML: create", sending, new, "<headline>New", 0.9 if on_postgresql else 0.6, writes=True
        ),
    ]


def _w3c(store: Store, notes: list[int]) -> list[Door]:
    token = clients.by_token(store["people"]["ordinary"]["token"]) | {"Accept": clients.JSON_LD}
    one = _gets("/w3c/annotations/{}", map(plan.annotation_id, notes))
    on_page, word = _gets("/w3c/annotations/?target={}", _links(notes)), plan.rare_word(notes[0])
    sending = token | {"Content-Type": clients.JSON_LD}
    new = [Ask("/w3c/annotations/", clients.NEW_W3C)]
    return [
        Door("W3C: one annotation", token, one, word, 2),
        Door("W3C: a page", token, on_page, word, 1.2),
        Door("W3C: create", sending, new, "TextQuoteSelector", 0.9, writes=True),
    ]


def _sidebar(store: Store, notes: list[int], url: str) -> list[Door]:
    person, word = store["people"]["ordinary"], plan.rare_word(notes[0])
    token = clients.sidebar(person["token"])
    listings = [Ask(clients.LISTING, clients.listing(link)) for link in _links(notes)]
    pages = [number // plan.STRIDE for number in _without_copies(notes)]
    placings = [Ask(*clients.placing(plan.page_link(page), plan.page_text(page))) for page in pages]
    polls, cookie = listings[:_POLLED_PAGES], clients.sidebar_in_reader(person["cookie"], url)
    return [
        Door("Sidebar: a page's notes", token, listings, word, 1),
        Door("Sidebar: an unchanged poll", token, polls, UNCHANGED, 2.5),
        Door("Sidebar: an unchanged poll, by cookie", cookie, polls, UNCHANGED, 2.5),
        Door("Sidebar: placing a page's passages", token, placings, '"intact"'),
    ]


def _pages(store: Store, notes: list[int]) -> list[Door]:
    person, word = store["people"]["ordinary"], plan.rare_word(notes[0])
    browser, token = clients.browser(person["cookie"]), clients.by_token(person["token"])
    words, a_document = plan.long_words(), "/documents/[0-9a-f]{32}"
    rare = _gets("/?q={}", map(plan.rare_word, notes))
    plain = _without_copies(notes)
    documents = _gets("/documents/{}", map(page_hash, _links(plain)))
    reading = _gets("/documents/{}", [store["reading"]["key"]])
    in_library = _gets("/api/documents?limit=25&q={}", words[100:200])
    taxa = _gets("/records?taxon={}", (plan.taxon(number).split()[0] for number in range(7)))
    return [
        Door("Home page", browser, [Ask("/")], a_document, 0.4),
        Door("Home page, with no document kept", browser, [Ask("/first-visit")], a_document),
        Door("Home page: search for a rare word", browser, rare, f"<mark>{word}", 0.4),
        Door("Home page: search for a common word", browser, _gets("/?q={}", words[:7]), "<mark>"),
        Door("Library", browser, [Ask("/documents")], a_document),
        Door("Library: search by the API", token, in_library, '"snippet"'),
        Door("List of annotations", browser, [Ask("/annotations")], "/annotations/[0-9a-f]{8}-"),
        Door("A document's page", browser, documents, plan.rare_word(plain[0])),
        Door("A document's page, with a copy and 200 notes", browser, reading, plan.passage(0)[1]),
        Door("Inbox", browser, [Ask("/inbox")], "/inbox/[0-9a-f]{8}-"),
        Door("Record search", browser, taxa, "/records/[0-9a-f]{8}-"),
    ]


def _reader(store: Store, url: str) -> list[Door]:
    """Opening a copy takes all of its requests."""
    cookie, web, pdf = store["people"]["ordinary"]["cookie"], store["reading"], store["pdf"]
    browser, sidebar = clients.browser(cookie), clients.sidebar_in_reader(cookie, url)
    at_web, at_pdf = (f"/cached/{each['copy']}" for each in (web, pdf))
    notes = [Ask(clients.LISTING, clients.listing(web["link"], copy=web["copy"]))]
    places = [Ask(*clients.placing(web["link"], web["text"], web["copy"]))]
    pictures = _gets(at_pdf + "/pages/{}/picture?width=1000&column=0&row=0", range(1, 5))
    last_quote, pdf_quote = plan.passage(199)[1], plan.passage(200)[1]
    copy = [Ask(f"{at_web}/document?marks=none")]
    return [
        Door("Reader, 200 notes: the page", browser, [Ask(at_web)], last_quote),
        Door("Reader, 200 notes: the copy", browser, copy, last_quote),
        Door("Reader, 200 notes: the notes", sidebar, notes, last_quote),
        Door("Reader, 200 notes: placing them", sidebar, places, '"intact"'),
        Door("Reader, 200 notes: an unchanged poll", sidebar, notes, UNCHANGED),
        Door("PDF, 50 notes: the reader", browser, [Ask(at_pdf)], pdf_quote),
        Door("PDF: a page's picture", browser, pictures, "WEBP"),
        Door(
            "PDF: a page's text", browser, _gets(at_pdf + "/pages/{}/layer", range(1, 5)), "lines"
        ),
    ]
