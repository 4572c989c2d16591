"""What the server takes out of a browser's snapshot."""

import pytest

from tests.support.documents import MULTIPART, upload_body


@pytest.fixture
def completed(owner, note):
    def completed(html):
        route = f"{owner.target_of(note)}/fragment/top/cached?complete=true"
        cached = owner.create(upload_body(html.encode()), route, MULTIPART)
        return owner.get(f"{cached}/stream").text

    return completed


@pytest.mark.parametrize(
    ("css", "kept"),
    [
        ("p { color: teal }", ""),
        ('[data-state="open"] { color: teal }', ' data-state="open"'),
        ("[data-state=shut] { color: teal }", ""),
        ("p:not([ DATA-STATE = 'Open' i]) { color: teal }", ' data-state="open"'),
        ('[data-state^="op"] { color: teal }', ' data-state="open"'),
        ("[data-state] { color: teal }", ' data-state=""'),
        ("p::after { content: attr(data-state) }", ' data-state="open"'),
        ("[_ngcontent-c1] { color: teal }", ' _ngcontent-c1=""'),
    ],
)
def test_an_attribute_stays_as_far_as_the_styles_need_it(completed, site, css, kept):
    site["/far.css"] = "text/css", css
    paragraph = '<p class="a" data-state="open" data-user="ada" x-data="{pin: 1}" _ngcontent-c1>'
    copy = completed(f'<link rel="stylesheet" href="{site.url}/far.css">{paragraph}Owls')
    assert f'<p class="a"{kept}>Owls' in copy


def test_comments_and_what_forms_would_send_go_while_drawings_and_tables_stay(completed):
    shown = (
        '<svg viewBox="0 0 9 9"><path d="M0 0h9" stroke-width="2"></path></svg>'
        '<table><tbody><tr><td colspan="2" aria-label="Sum">3</td></tr></tbody></table>'
    )
    copy = completed(
        '<!-- pin 1 --><html data-pin="2"><form action="/pin/3"><button value="pin 4">Go</button>'
        f"</form><!-- pin 5 -->{shown.replace('<path', '<path data-pin=6')}"
    )
    assert ("pin" in copy, shown in copy) == (False, True)
