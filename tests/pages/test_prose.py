"""Plain prose skips the Markdown parser, and must come out as the parser would have it."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from annotations.display import prose
from annotations.display.markup import render_here
from annotations.values.bodies import Body

WORDS = ["owl", "Éule", "鴞", "3", "½", "²", "*owl*", "**barn owl**", "(a)", '"b"', "it's", "1."]
SIGNS = [*"*#+-=:!]).,;?_\n\t\u2028\x85\u3000\u200b\u0301", "**", "\n\n", "    ", " ", " ", " "]
PIECES = st.sampled_from([*WORDS, *WORDS, *SIGNS]) | st.just(" ") | st.characters(codec="utf-8")


def parsed(text):
    return render_here([Body(text, "text/markdown")])[0]


@settings(max_examples=800)
@given(st.sampled_from(WORDS), st.lists(PIECES, max_size=7).map("".join))
def test_it_agrees_with_the_parser_or_declines(start, rest):
    if (html := prose.as_html(start + rest)) is not None:
        assert html == parsed(start + rest)


@pytest.mark.parametrize(
    "text",
    ["Owls hunt at dusk.", "*Tyto alba*, and **only** at dusk!\nOr not?\n\nSee (Bunn 1982: 3).\n"],
)
def test_it_takes_usual_notes(text):
    assert prose.as_html(text) == parsed(text)


@pytest.mark.parametrize(
    "text", ["<b>Owls</b>", "[a](javascript:x)", "- owls", "1. owls", "Owls\n===", "a *b", "$x$"]
)
def test_it_leaves_other_markup_to_the_parser(text):
    assert prose.as_html(text) is None
