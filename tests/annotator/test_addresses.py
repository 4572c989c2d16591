"""Our own doors store no password, and credentials only if the author keeps them."""

import json
from urllib.parse import quote

import pytest

from annotations.models import Annotation, Target
from annotations.values.addresses.address import Address
from cache_store.capture.rechecking import recheck
from tests.annotator.test_sidebar_routes import listing, save
from tests.support.documents import MULTIPART, annotation_xml, id_of, png, upload_body
from tests.support.pages import browse
from tests.support.passages import PARAGRAPHS, annotate, quoting, remap

PAGE = "https://example.org/report"
TOKEN, NEW_TOKEN = "s3cr3t-0f-m0nday", "s3cr3t-0f-friday-n00n"


def stored_links():
    return [target.link for target in Target.objects.order_by("pk")]


def only_copy(caller):
    (note,) = caller.search()
    return caller.get(caller.get(caller.target_of(note)).value("cached/@href") + "/stream").text


@pytest.mark.parametrize(
    ("given", "safe"),
    [
        ("?access_token=X#key=Y", ""),
        ("?id=7&token=abc&page=2#top", "?id=7&page=2#top"),
        ("?apiKey=a&q=owls", "?q=owls"),
        ("?api%5Fkey=a&user[password]=b;c&PHPSESSID=d&pwd=1", ""),
        ("?p=owls.git;sid=0af3;a=log", "?p=owls.git;a=log"),
        (";jsessionid=0AF3.node1?id=7", "?id=7"),
        (";v=2;JSESSIONID=0AF3/part", ";v=2/part"),
        ("/(S(lit3py55t21z5v55vlm25s55))/a.aspx", "/a.aspx"),
        ("#access_token=a&token_type=Bearer&expires_in=3600&state=xyz", ""),
        ("#/sheets/7?tab=map&auth_token=a", "#/sheets/7?tab=map"),
        ("#!/sheets?session=a1#row", "#!/sheets#row"),
        ("#/id_token=a&state=b", ""),
        ("#key=Y:~:text=a&text=b", "#:~:text=a&text=b"),
        ("?code=4%2F0AbCdEfGhIjKlMnOpQrStUv&state=xyz&lang=de", "?lang=de"),
        ("?ticket=ST-1856339-aA5Yuvrxzpv8Tau1cYQ7", ""),
        ("?t=eyJhbGciOiJIUzI1NiJ9.eyJzdWIiOiIxIn0.c2ln", ""),
        (
            "?versionId=3&X-Amz-Algorithm=A&X-Amz-Credential=B&X-Amz-Date=C&X-Amz-Expires=9"
            "&X-Amz-SignedHeaders=host&X-Amz-Security-Token=D&X-Amz-Signature=E",
            "?versionId=3",
        ),
        ("?AWSAccessKeyId=A&Expires=1700000000&Signature=b%3D", ""),
        ("?X-Goog-Date=A&X-Goog-Credential=B&X-Goog-Signature=C&generation=5", "?generation=5"),
        ("?sp=r&st=2024&se=2025&spr=https&sv=2022-11-02&sr=b&sig=a%3D&snapshot=1", "?snapshot=1"),
        ("?w=400&Policy=a&Signature=b&Key-Pair-Id=c", "?w=400"),
        ("?file=https://b.example/a.pdf?sig=a1&page=2", "?file=https://b.example/a.pdf&page=2"),
        ("?next=%2Fa%3Fid%3D7%26token%3Dabc", "?next=%2Fa%3Fid%3D7"),
        ("?url=http%3A%2F%2Ft0k3n%40b.example%2F", "?url=http%3A%2F%2Fb.example%2F"),
        ("?user_pass=hunter2x&id=7&userPwd=a", "?id=7"),
        *(
            (f"?{name}={value}&id=7", "?id=7")
            for name, value in {
                "MoodleSession": "k3v9q0hd7s1mfp4t8ab2nc6ejr",
                "ci_session": "9fceb02d0ae598e95dc970b74767f193",
                "api_sig": "9fceb02d0ae598e95dc970b74767f193",
                "client_key": "50c9509d-22c7-4a22-a47d-8c48425ef4a7",
                "session_code": "x7Kq2Lm9Pz4R",
                "tokenId": "QmVyZWNodGlndUcWaXNzZWxk",
                "url_signature": "a1-Zk_9x%2Bq7-Lm_3Rt-8w%3D",
            }.items()
        ),
    ],
)
def test_credentials_are_left_out_wherever_they_stand(given, safe):
    address = Address(PAGE + given)
    assert (address.safe, address.whole) == (PAGE + safe, PAGE + given)
    assert address.credential_names


@pytest.mark.parametrize(
    "rest",
    [
        "?id=7&q=token&keyword=key&author=ada&authority=L.&page=2&monkey=bonobo&design=a",
        "?taxonKey=5231190&datasetKey=50c9509d-22c7-4a22-a47d-8c48425ef4a7&sortKey=name",
        "?key=5231190&token=15&session=2019-20&sid=4&pass=2",
        "?code=DEU&state=Bavaria&ticket=4711&scope=all&expires=2030&policy=privacy&se=1&sv=2",
        "?pageToken=CAoQAA&resumptionToken=oai:1&tokenId=7&tokenizer=icu",
        "?v=dQw4w9WgXcQ&hash=9fceb02d0ae598e95dc970b74767f19372d61af8&oldid=5",
        "?token=&q=a&&b&next=%2fa%3fid%3d7",
        "/@ada/key=value?mail=ada@example.org",
        "?sort_key=name&session=2019&court_session=2019-spring&session_code=B12&high_pass=200",
        "?nextPageToken=x7Kq2Lm9Pz4Rx7Kq2Lm9Pz4R&docKey=9fceb02d0ae598e95dc970b74767f193",
        "/2020/http://b.example:8080/@ada?to=mailto:ada@example.org&git=ssh://git@b.example",
        "?url=http://b.example:8080&mail=ada@example.org",
        "?url=http%3A%2F%2Fb.example%3A81%3Fto%3Dada%40example.org&at=1:30",
        "#t=1.000/2.000;tier=key",
        "#:~:text=a&token=b",
    ],
)
def test_what_names_a_page_stays(rest):
    assert (Address(PAGE + rest).safe, Address(PAGE + rest).credentials) == (PAGE + rest, [])


@pytest.mark.parametrize(
    "typed",
    [
        "https://ada:hunter2@example.org/report",
        "https://ada:hun@ter2@example.org/report",
        "https://ada:hun#t/er?2@example.org/report",
        "https://ada:12#hunter2@example.org/report",
        "https://ada:12?hun@ter2@example.org/report",
        "https://hunter2@example.org/report",
        "ada:hunter2@example.org/report",
    ],
)
def test_a_password_is_not_stored_even_with_the_credentials(owner, typed):
    form = browse(owner, "/annotations/new")
    page = form.press("Create the annotation", headline="Hm", link=typed, keeps_credentials="on")
    assert (stored_links(), "without the user name and password" in page) == ([PAGE], True)


@pytest.mark.parametrize(
    ("before", "sign_in", "after"),
    [
        ("http:/", "ada:hunter2@", "b.example/"),
        ("HTTP:\\\\", "ada:hunter2@", "b.example/"),
        (f"{PAGE}/2020/http://", "ada:hunter2@", "b.example/"),
        (f"{PAGE}/2020/http:/", "ada@example.org:hunter2@", "b.example/@ben"),
        (f"{PAGE}?url=ftp://", "ada:hunter2@", "b.example&mail=ben@example.org"),
        (f"{PAGE}#/open?url=//", ":hunter2@", "b.example/"),
        (f"{PAGE}?url=sftp%3A%2F%2F", "ada%3Ahunter2%40", "b.example%2Fa%20b"),
        (f"{PAGE}?a=%2F%3Fb%3Dhttp%253A%252F%252F", "ada%253Ahunter2%2540", "b.example"),
    ],
)
def test_a_password_goes_from_any_address_within_the_address(owner, before, sign_in, after):
    link = before + sign_in + after
    assert (Address(link).whole, "hunter2" in Address(link).secrets) == (before + after, True)
    if link.startswith(PAGE):
        save(owner, targets=[{"source": link}], keepsCredentials=True)
        assert stored_links() == [before + after]


def test_the_note_forms_say_what_they_leave_out_and_can_keep_it(owner):
    link = f"{PAGE}?id=7&token={TOKEN}"
    form = browse(owner, f"/annotations/new?link={quote(link)}")
    assert f"without token, as {PAGE}?id=7" in form
    page = form.press("Create the annotation", headline="Hm")
    assert ("a credential (token)" in page, TOKEN in page.source) == (True, False)
    page = page.follow("Edit").press("Save changes", link=link, keeps_credentials="on")
    page.follow("Edit").press("Save changes", link=f"{PAGE}?id=8&sig=a1")
    assert stored_links() == [f"{PAGE}?id=7", link, f"{PAGE}?id=8"]


def test_a_pasted_address_is_fetched_with_its_token_and_kept_without(owner, site):
    site["/map.png?sig=a1b2"] = "image/png", png(40, 40)
    site[f"/report?id=7&token={TOKEN}"] = (
        "text/html",
        f"""<title>{TOKEN}</title><!-- {TOKEN} --><a href="">Again</a><a href="/out/{TOKEN}">Out</a>
        <form action="?sid=f00"><input value="{TOKEN}"></form><img src="map.png?sig=a1b2">
        <style>p > b::after {{ content: "{TOKEN}" }}</style><p>Yours is {TOKEN} &lt;b&gt;.""",
    )
    link = f"{site.url}/report?id=7"
    pasted = f"{link}&token={TOKEN}".replace("//", "//ada:hunter2@")
    page = browse(owner, "/annotator").press("Open it", link=pasted)
    assert f"stored as {link}, without the user name and password, and without what" in page
    assert (stored_links(), Annotation.objects.get().headline) == ([link], f"Copy of {link}")
    copy = only_copy(owner)
    assert [secret for secret in (TOKEN, "hunter2", "a1b2", "f00") if secret in copy] == []
    for kept in (f'href="{link}"', "data:image/png", "p > b::after", "Yours is … &lt;b&gt;."):
        assert kept in copy


def test_a_pasted_address_can_be_kept_whole(owner, site):
    site["/issues"] = "text/html", "<h1>OWL-1234 is open</h1>"
    link = f"{site.url}/issues?key=OWL-1234"
    browse(owner, "/annotator").press("Open it", link=link, keeps_credentials="on")
    assert (stored_links(), "OWL-1234 is open" in only_copy(owner)) == ([link], True)


def test_an_error_does_not_repeat_a_password(owner):
    page = browse(owner, "/annotator").press("Open it", link="ftp://ada:hunter2@example.org/")
    assert ("is not an http or https address" in page, "hunter2" in page.source) == (True, False)


def test_a_sidebars_note_shows_with_any_token_and_others_with_their_own(owner):
    first, second = f"{PAGE}?token={TOKEN}", f"{PAGE}?token={NEW_TOKEN}"
    target = {"source": first, "selector": quoting("council")}
    save(owner, key="1", text="Dropped", targets=[target])
    save(owner, key="2", text="Kept", targets=[target], keepsCredentials=True)
    annotate(owner, quoting("farmer"), first)
    assert [link.partition("#")[0] for link in stored_links()] == [PAGE, first, first]
    for link, shown in ((first, 3), (second, 1), (PAGE, 1), (f"{second}&id=8", 0)):
        notes = listing(owner, link=link)["notes"]
        assert [note["targets"][0]["isHere"] for note in notes] == [True] * shown
        placed = remap(owner, link, text="\n".join(PARAGRAPHS))
        assert [place["status"] for place in placed] == ["intact"] * shown
    assert len(owner.search(link=first)) == 2


def test_a_region_shows_on_an_image_that_is_signed_anew(owner):
    image = "https://files.example/map.png"
    target = {"source": f"{image}?Expires=1&Signature=a", "scope": f"{PAGE}?token={TOKEN}"}
    saved = save(owner, targets=[target]).json
    stored = owner.get(f"/w3c/annotations/{saved['id']}").json["target"]
    assert (stored["source"], stored["scope"]) == (image, PAGE)
    signed_anew = f"{image}?Expires=2&Signature=b"
    (note,) = listing(owner, link=PAGE, images=[signed_anew])["notes"]
    assert note["targets"][0]["image"] == signed_anew


def test_a_quote_holds_no_part_of_a_secret_that_the_page_repeats(owner):
    context = {"prefix": f"{TOKEN[5:]} is yours. ", "suffix": f" again: {NEW_TOKEN[:9]}"}
    selector = {"type": "TextQuoteSelector", "exact": f"Use {TOKEN} or"} | context
    target = {"source": f"{PAGE}?token={TOKEN}", "selector": [selector]}
    save(owner, targets=[target], addresses=[f"{target['source']}#key={NEW_TOKEN}"])
    (stored,) = Target.objects.get().selectors
    assert stored == selector | {"prefix": " is yours. ", "exact": "Use … or", "suffix": " again: "}


def test_an_installed_extensions_copy_loses_the_token_in_its_base(owner):
    link = f"{PAGE}?token={TOKEN}"
    (target,) = save(owner, targets=[{"source": link}]).json["targets"]
    html = f'<base href="{link}#key={NEW_TOKEN}"><a href="" title="{NEW_TOKEN}">{TOKEN}</a>'
    route = f"targets/{target['id']}/fragment/top/cached?complete=true"
    owner.create(upload_body(html.encode()), route, MULTIPART)
    assert f'<a href="{PAGE}" title="…">…</a>' in only_copy(owner)


@pytest.mark.parametrize(
    ("shown", "copied"),
    [
        ("Use s3cr3t-<wbr>0f-m0nday now", "Use …<wbr> now"),
        ("s3<mark>cr3t</mark>-0f-<b>m0nday, s3cr3t-0f</b>-m0nday", "…<mark></mark><b>, …</b>"),
        ("s3cr3t<!-- -->-0f<style>b{}</style>-m0nday", "…<style>b{}</style>"),
        ("s3cr3t-&shy;0f-&#x200b;m0nday<i>mo&shy;or</i>", "…<i>mo\xador</i>"),
    ],
)
def test_a_copy_loses_a_secret_of_an_earlier_address_that_markup_splits(owner, shown, copied):
    (target,) = save(owner, targets=[{"source": PAGE}]).json["targets"]
    html = f'<base href="{PAGE}" data-dwan-address="{PAGE} {PAGE}?token={TOKEN}"><p>{shown}</p>'
    route = f"targets/{target['id']}/fragment/top/cached?complete=true"
    owner.create(upload_body(html.encode()), route, MULTIPART)
    assert f"<p>{copied}</p>" in only_copy(owner)


def test_the_editor_is_told_how_its_addresses_would_be_stored(owner):
    link = f"https://ada:hunter2@example.org/report?token={TOKEN}"
    state = listing(owner)["state"]
    assert listing(owner, state=state, drafted=[link])["drafted"] == [
        {
            "safe": PAGE,
            "whole": f"{PAGE}?token={TOKEN}",
            "credentials": ["token"],
            "hasPassword": True,
        }
    ]


def test_links_that_come_through_the_protocols_stay_as_sent(owner):
    link = f"https://ada:hunter2@example.org/report?token={TOKEN}"
    href = owner.create(annotation_xml(link=link))
    owner.post("/w3c/annotations/", json.dumps({"target": link}), "application/ld+json")
    browse(owner, f"/annotations/{id_of(href)}/edit").press("Save changes", headline="Edited")
    assert (stored_links(), len(listing(owner, link=link)["notes"])) == ([link, link], 2)


def test_a_page_rechecked_with_one_persons_token_reaches_no_other_note(owner, outsider, site):
    site[f"/report?token={TOKEN}"] = "text/html", "<p>For the council alone</p>"
    annotate(owner, quoting("council"), f"{site.url}/report?token={TOKEN}")
    theirs = annotate(outsider, quoting("council"), f"{site.url}/report")
    assert recheck(f"{site.url}/report?token={TOKEN}").has_new_version
    assert "state" not in outsider.get(f"/w3c/annotations/{id_of(theirs)}").json["target"]
