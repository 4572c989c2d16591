import pytest
from hypothesis import given
from hypothesis import strategies as st

from annotations.values.searching.language import parse, sought_in
from annotations.values.searching.matches import snippet_of
from annotations.values.searching.wording import section_of
from annotations.values.searching.words import Sought, chunks_of


def marked(text, query):
    return [piece for piece, is_match in snippet_of(text, sought_in(query)).pieces if is_match]


def is_found(text, query):
    return all(sought.needle in section_of(text) for sought in sought_in(query))


@pytest.mark.parametrize(
    ("text", "query", "expected"),
    [
        ("Herons near the café in spring", "SPRING cafe heron", "Herons|café|spring"),
        ("Le cafe\u0301 de l’Œuvre", "café oeuvre", "cafe\u0301|Œuvre"),
        ("Die Straße nach İstanbul und Łódź", "strasse istanbul lodz", "Straße|İstanbul|Łódź"),
        ("Ο ΟΔΥΣΣΕΎΣ и ёж", "οδυσσευς еж", "ΟΔΥΣΣΕΎΣ|ёж"),
        ("a ﬁne hyphen\u00adation", "fine hyphenation", "ﬁne|hyphen\u00adation"),
        ("An index in ink", "in", "in"),
        ("grey, heron; grey herons", '"grey heron"', "grey, heron"),
        ("苍鹭在春天来到湖边", "春天 湖", "春天|湖"),
        ("来到湖\n边", "湖边", "湖 边"),
        ("東京タワーとDWANのｶﾞｲﾄﾞ", "タワー dwan ガイド", "タワー|DWAN|ｶﾞｲﾄﾞ"),
        ("นกกระสาอยู่ริมน้ำ", "นก น้ำ", "นก|น้ำ"),
        ("서울에서 왜가리를", "서울 왜가리", "서울|왜가리"),
        ("قرأت الكِتَابَ", "كتاب", "كِتَابَ"),
        ("हिन्दी भाषा", "हिन्दी", "हिन्दी"),
        ("an owl🦉!", "🦉", "🦉"),
    ],
)
def test_what_is_found_is_marked_as_it_was_written(text, query, expected):
    assert is_found(text, query)
    assert marked(text, query) == expected.split("|")


@pytest.mark.parametrize(
    ("text", "query"),
    [
        ("An index", "in"),
        ("grey herons", '"grey heron"'),
        ("heron grey", '"grey heron"'),
        ("春の天気", "春天"),
        ("春。天", "春天"),
        ("かき", "がき"),
        ("काम", "कम"),
    ],
)
def test_what_differs_is_not_found(text, query):
    assert not is_found(text, query)


@given(st.text(), st.text())
def test_any_query_can_be_read_and_marks_leave_the_text_as_it_is(text, query):
    assert all(term.sought.keys for term in parse(query) if term.kind == "words")
    whole = " ".join(text.split())
    assert str(snippet_of(text, sought_in(f"{query} {text}"), len(whole))) == whole


@pytest.mark.parametrize("gap", [" ", ""])
def test_a_phrase_is_found_wherever_a_long_text_is_cut(gap):
    words = [f"w{n}" if gap else chr(0x4E00 + n) for n in range(14_000)]
    sections = list(map(section_of, chunks_of(gap.join(words))))
    assert len(sections) > 2
    for start in range(0, len(words), 17):
        needle = Sought(gap.join(words[start : start + 30]), is_exact=True).needle
        assert any(needle in section for section in sections)


def test_a_snippet_shows_where_the_terms_stand_together():
    text = f"A heron. {'Reeds and mud. ' * 60}The heron came in spring. {'More mud. ' * 60}"
    snippet = str(snippet_of(text, sought_in("spring heron")))
    assert ("The heron came in spring" in snippet, snippet[0], snippet[-1]) == (True, "…", "…")
