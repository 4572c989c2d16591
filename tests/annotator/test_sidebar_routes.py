import json

import pytest

from tests.support.client import group_of
from tests.support.documents import LINK, MULTIPART, id_of, upload_body
from tests.support.pages import browse

TOKEN = "dwan_" + "a" * 64


def save(caller, **note):
    sent = {"key": "1", "text": "Owls", "targets": [{"source": LINK}]} | note
    return caller.post("annotator/notes", json.dumps(sent), "application/json")


def listing(caller, **asked):
    return caller.post(
        "annotator/page", json.dumps({"link": LINK} | asked), "application/json"
    ).json


def test_a_draft_that_is_sent_twice_makes_one_note(owner, reader):
    assert save(owner).json == save(owner, text="Larks").json != save(reader).json
    assert [note["text"] for note in listing(owner)["notes"]] == ["Larks"]


def test_each_audience_reaches_whom_it_says(owner, reader, writer, outsider):
    owner.create_notebook(rows={writer.href: "read"})
    group_of(owner, reader)
    for audience in listing(owner)["audiences"]:
        save(owner, key=audience["value"], audience=audience["value"], text=audience["label"][:5])
    seen = [
        {note["text"] for note in listing(caller)["notes"]} for caller in (reader, writer, outsider)
    ]
    assert seen == [{"Group", "Every"}, {"Noteb", "Every"}, {"Every"}]


def test_a_poll_is_answered_in_full_only_after_a_change(owner, reader, note):
    state = listing(reader)["state"]
    assert listing(reader, state=state) == {"state": state}
    save(owner, replyTo=id_of(note), text="<script>x</script>")
    (shown,) = listing(reader, state=state)["notes"]
    assert (shown["mayEdit"], shown["replies"][0]["html"]) == (
        False,
        "<p>&lt;script&gt;x&lt;/script&gt;</p>\n",
    )


@pytest.mark.parametrize(
    "note",
    [
        {"colour": "red;}"},
        {"audience": "all"},
        {"targets": []},
        {"targets": [{}]},
        {"tags": [[]]},
        {"key": None},
    ],
)
def test_a_bad_note_is_refused(owner, note):
    assert (save(owner, **note).status, owner.search()) == (400, [])


def test_a_copy_that_the_caller_cannot_read_is_not_theirs_to_keep(owner, outsider, note):
    cached = owner.upload(owner.target_of(note))
    assert (save(outsider, copies=[id_of(cached)]).status, outsider.search()) == (403, [])


def test_the_server_completes_what_the_browser_could_not_read(owner, note, site):
    site["/far.css"] = "text/css", "p { color: teal }"
    body = upload_body(f'<link rel="stylesheet" href="{site.url}/far.css"><p>Owls'.encode())
    cached = owner.create(
        body, f"{owner.target_of(note)}/fragment/top/cached?complete=true", MULTIPART
    )
    assert "color: teal" in owner.get(f"{cached}/stream").text


@pytest.mark.parametrize(
    ("origin", "connects"),
    [
        ("http://testserver", True),
        ("https://stranger.example", False),
        ("null", False),
    ],
)
def test_only_our_sidebars_can_ask_to_be_connected(owner, anonymous, origin, connects):
    visitor, bearer = browse(owner).visitor, {"Authorization": f"Bearer {TOKEN}"}
    visitor.client.post("/annotator/connect", {"token": TOKEN}, headers={"Origin": origin})
    page = visitor.open("/annotator/agree")
    assert (page.status, anonymous.get("annotations", **bearer).status) == (
        200 if connects else 403,
        401,
    )
    if connects:
        page.press("Connect it")
        assert (
            anonymous.get("authentication/principal", **bearer).value("principal/@href")
            == owner.href
        )
        assert anonymous.delete("annotator/token", **bearer).status == 204
        assert (anonymous.get("annotations", **bearer).status, owner.get("annotations").status) == (
            401,
            200,
        )


def test_an_extensions_token_goes_to_no_web_site(owner):
    assert browse(owner, "/annotator/extension?origin=https://stranger.example").status == 400
    page = browse(owner, "/annotator/extension?origin=chrome-extension://abc&state=s").press(
        "Connect it"
    )
    assert page.headers["Location"].startswith(
        "chrome-extension://abc/extension/connected.html#state=s&token="
    )
