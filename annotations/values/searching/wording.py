"""The words by which an annotation is found."""

from typing import NamedTuple

from annotations.values.bodies import Body
from annotations.values.email_masking import MASK, masked, masked_headline
from annotations.values.notes import note_in
from annotations.values.searching.language import tag_key
from annotations.values.searching.words import chunks_of, words_of
from annotations.values.w3c.bodies import further_comments, tags_of
from annotations.values.w3c.json_ld import Json
from dwan_wire.xml.parsing import parse_stored

_MOST_TAGS = 200
_LONGEST_TAG = 200
_MOST_IN_ONE_PART = 6000


class Part(NamedTuple):
    """The words of the headline and tags, then those of the quotes, then those of the body."""

    words: str
    heading_end: int
    quote_end: int
    shows_address: bool = False


def parts_of(headline: str, body: Body, document: Json, quotes: list[str]) -> list[Part]:
    """A long text has parts of its own, so that editing a headline does not store it again."""
    note = note_in(body)
    if note.is_source:
        text = " ".join(parse_stored(body.content).xpath("//text()"))
    else:
        text = note.text if body.is_xml else body.plain_text()
    fields = [
        [headline, *tags_of(document)],
        [*quotes, note.quote],
        [text, *(more.plain_text() for more in further_comments(document))],
    ]
    # Those who are not signed in search only what they are shown.
    hidden = [list(map(masked, texts)) for texts in fields]
    hidden[0][0] = masked_headline(headline)
    if hidden == fields:
        return _parts(fields)
    public = _parts([[text.replace(MASK, "") for text in texts] for texts in hidden])
    known = set(public)
    rest = (part for part in _parts(fields) if part not in known)
    return public + [part._replace(shows_address=True) for part in rest]


def keyed_tags(document: Json) -> dict[str, str]:
    """Each tag's name, by its key."""
    names = (" ".join(name.split())[:_LONGEST_TAG] for name in tags_of(document)[:_MOST_TAGS])
    return {key: name for name in names if (key := tag_key(name))}


def section_of(*texts: str) -> str:
    """The bar keeps a phrase from running on into the next text."""
    return "".join(f" {words} |" for words in map(words_of, filter(None, texts)) if words)


def _parts(fields: list[list[str]]) -> list[Part]:
    if sum(len(text) for texts in fields for text in texts) <= _MOST_IN_ONE_PART:
        rows = [[section_of(*texts) for texts in fields]]
    else:
        rows = [
            [section if place == field else "" for place in range(len(fields))]
            for field, texts in enumerate(fields)
            for section in _packed(texts)
        ]
    parts = (Part(head + quote + body, len(head), len(head + quote)) for head, quote, body in rows)
    return list(dict.fromkeys(part for part in parts if part.words))


def _packed(texts: list[str]) -> list[str]:
    sections = [""]
    for section in (section_of(chunk) for text in texts for chunk in chunks_of(text)):
        if len(sections[-1]) + len(section) > _MOST_IN_ONE_PART:
            sections.append("")
        sections[-1] += section
    return sections
