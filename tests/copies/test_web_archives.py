import gzip
import io
import json
import re
import zipfile
from base64 import b64encode
from urllib.parse import quote

import pytest
from warcio.archiveiterator import ArchiveIterator
from warcio.statusandheaders import StatusAndHeaders
from warcio.warcwriter import WARCWriter

from annotations.models import Annotation
from annotations.services import change_sharing
from cache_store.models import Blob
from principals.sharing import SharingChange
from tests.support.documents import id_of
from tests.support.library import add_file, documents, highlight, post_file
from tests.support.pages import browse

HOME = "https://marsh.example/news?day=1"
PICTURE = b64encode(b"picture").decode()
MHTML = f"""From: <Saved by Blink>
Snapshot-Content-Location: {HOME}
Date: Tue, 3 Mar 2015 10:00:00 +0100
MIME-Version: 1.0
Content-Type: multipart/related;
\ttype="text/html";
\tboundary="--B"

----B
Content-Type: text/html
Content-Transfer-Encoding: quoted-printable
Content-Location: {HOME}

<meta charset=3D"utf-8"><title>News</title><p>K=C3=A4uze hu=
nt<img src=3D"a.png"><iframe src=3D"cid:f@x"></iframe>
----B
Content-Type: text/html
Content-ID: <f@x>

<p>Framed
----B
Content-Type: image/png
Content-Transfer-Encoding: base64
Content-Location: https://marsh.example/a.png

{PICTURE}
----B--
""".replace("\n", "\r\n")


def warc(*records, packed=True):
    writer = WARCWriter(file := io.BytesIO(), gzip=packed)
    for url, year, status, headers, content in records:
        http = StatusAndHeaders(status, list(headers.items()), protocol="HTTP/1.1")
        date = {"WARC-Date": f"{year}-03-03T09:00:00Z"}
        payload = io.BytesIO(content)
        writer.write_record(
            writer.create_warc_record(
                url, "response", payload, len(content), http_headers=http, warc_headers_dict=date
            )
        )
    return file.getvalue()


def html(url, year, markup):
    return (
        url,
        year,
        "200 OK",
        {"Content-Type": "text/html; charset=latin1"},
        markup.encode("latin1"),
    )


def wacz(data, *pages):
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        archive.writestr("archive/data.warc.gz", data)
        archive.writestr("pages/pages.jsonl", "\n".join(json.dumps({"url": url}) for url in pages))
    return file.getvalue()


CRAWL = [
    html(
        HOME, 2015, '<title>News</title><p>Käuze hunt<img src="old.png"><iframe src="f"></iframe>'
    ),
    html("https://marsh.example/f", 2015, "<p>Framed"),
    ("https://marsh.example/old.png", 2015, "301 Moved", {"Location": "/a.png"}, b""),
    (
        "https://marsh.example/a.png",
        2015,
        "200 OK",
        {"Content-Type": "image/png", "Content-Encoding": "gzip"},
        gzip.compress(b"picture"),
    ),
    ("https://marsh.example/gone", 2015, "404 Not Found", {"Content-Type": "text/html"}, b"Gone"),
]
FILES = {
    "a.mhtml": MHTML.encode(),
    "unix.mht": b"\xef\xbb\xbf" + MHTML.replace("\r\n", "\n").encode(),
    "mac.mht": MHTML.replace("\r\n", "\r").encode(),
    "padded.mht": re.sub("(?<=.)\r\n", " \r\n", MHTML).encode(),
    "a.warc.gz": warc(*CRAWL),
    "a.warc": warc(*CRAWL, packed=False),
    "packed whole": gzip.compress(warc(*CRAWL, packed=False)),
    "a.wacz": wacz(warc(html("https://ads.example/", 2015, "<p>Buy"), *CRAWL), HOME),
}


@pytest.mark.parametrize("name", FILES)
def test_an_archive_opens_under_its_own_address_and_date(owner, name):
    for _ in range(2):
        kept = add_file(owner, name, FILES[name])
    assert [(each["link"], each["title"]) for each in documents(owner)] == [(HOME, "News")]
    assert owner.get(f"{kept['cached']}/text").text == "Käuze hunt\nFramed"
    copy = owner.get(f"{kept['cached']}/stream")
    assert (PICTURE in copy.text, Annotation.objects.count()) == (True, 1)
    assert copy.headers["Memento-Datetime"] == "Tue, 03 Mar 2015 09:00:00 GMT"


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.warc.gz", FILES["a.warc.gz"][:-40], "damaged"),
        ("a.warc", FILES["a.warc"][:-8], "cut short"),
        ("a.wacz", FILES["a.wacz"][:500], "no whole WARC"),
        ("a.warc", b"Owls", "no whole WARC"),
        ("a.mhtml", MHTML.encode()[:-20], "cut short"),
        ("a.warc", warc(CRAWL[3]), "holds no page"),
        ("a.warc", warc(*(html(f"{HOME}{n}", 2015, "a") for n in range(201))), "201 pages"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_archive_says_why_and_keeps_nothing(owner, name, content, cause):
    reply = post_file(owner, name, content)
    assert (reply.status // 100, cause in reply.text, Blob.objects.count()) == (4, True, 0)


def test_the_answer_counts_an_archives_documents_where_there_are_several(owner):
    pages = [html(f"{HOME}{number}", 2015, f"<p>Page {number}") for number in range(2)]
    answers = [add_file(owner, "a.warc.gz", warc(*some)) for some in (pages, pages[:1])]
    assert [answer.get("documents") for answer in answers] == [2, None]


def test_an_mhtml_file_that_a_client_uploads_as_a_copy_is_read(owner, note):
    cached = owner.upload(owner.target_of(note), MHTML.encode(), "application/octet-stream")
    assert owner.get(f"{cached}/text").text == "Käuze hunt\nFramed"


@pytest.fixture
def years(owner):
    pages = (html(HOME, year, f"<title>News</title><p>In {year}") for year in (2020, 2010, 2015))
    return add_file(owner, "years.warc.gz", warc(*pages))


def test_the_timegate_leads_to_the_nearest_copy_that_the_caller_can_read(
    owner, outsider, anonymous, years
):
    def reached(caller, path=f"memento/timegate/{HOME}", **headers):
        gate = caller.get(path, **headers)
        assert (gate.status, "accept-datetime" in gate.headers["Vary"]) == (302, True)
        assert f'<{HOME}>; rel="original"' in gate.headers["Link"]
        memento = caller.get(gate.headers["Location"])
        assert 'rel="timegate"' in memento.headers["Link"]
        return re.search(r"In (\d+)", memento.text)[1]

    assert reached(owner) == "2020"
    assert reached(owner, **{"Accept-Datetime": "Thu, 31 May 2007 20:35:00 GMT"}) == "2010"
    assert reached(owner, **{"Accept-Datetime": "Mon, 01 Feb 2016 00:00:00 GMT"}) == "2015"
    assert owner.get(f"memento/timegate/{HOME}", **{"Accept-Datetime": "May"}).status == 400
    assert [c.get(f"memento/timegate/{HOME}").status for c in (outsider, anonymous)] == [404, 404]
    change_sharing(
        owner.principal, Annotation.objects.order_by("pk")[0].uuid, SharingChange(published=True)
    )
    assert reached(anonymous, f"memento/timegate/{HOME.replace('//', '/')}") == "2010"


def test_the_timemap_lists_them_oldest_first(owner, years):
    linked = re.search(
        '<([^>]+)>; rel="timemap"', owner.get(f"{years['cached']}/stream").headers["Link"]
    )
    reply = owner.get(linked[1])
    assert reply.headers["Content-Type"] == "application/link-format"
    assert re.findall(r'rel="([a-z ]+)"(?:; datetime=".{12}(\d+))?', reply.text) == [
        *(("original", ""), ("self", ""), ("timegate", "")),
        *(("first memento", "2010"), ("memento", "2015"), ("last memento", "2020")),
    ]


def records_in(content):
    return [
        (
            r.rec_type,
            r.rec_headers["WARC-Target-URI"],
            r.rec_headers["WARC-Date"][:4],
            r.content_stream().read(),
        )
        for r in ArchiveIterator(io.BytesIO(content), check_digests="raise")
    ]


def test_a_document_goes_out_as_warc_and_comes_in_again(owner, reader, years):
    highlight(owner, "In", "Worth keeping", link=HOME)
    add_file(reader, "own.warc", warc(html(HOME, 2001, "<p>The reader's own")))
    content = browse(owner, years["page"]).download("WARC")
    info, *copies, notes = records_in(content)
    assert [each[:3] for each in copies] == [
        ("resource", HOME, year) for year in ("2010", "2015", "2020")
    ]
    assert (info[0], notes[0], b"Worth keeping" in notes[3]) == ("warcinfo", "metadata", True)
    assert len(records_in(owner.get(f"warc?link={quote(HOME)}").content)) == 5
    add_file(reader, "again.warc.gz", content)
    assert reader.get(f"memento/timemap/{HOME}").text.count('memento"') == 4


def test_a_notebook_goes_out_with_the_copies_of_its_notes(owner, outsider, note, years):
    owner.upload(owner.target_of(note), b"Owls", "text/plain")
    owner.file(notebook := owner.create_notebook(public="none"), note)
    path = f"/notebooks/{id_of(notebook)}"
    records = records_in(browse(owner, path).download("WARC"))
    assert [each[3] for each in records if each[0] == "resource"] == [b"Owls"]
    route = f"warc?notebook={id_of(notebook)}"
    assert [each[:2] for each in records_in(owner.get(route).content)] == [
        each[:2] for each in records
    ]
    assert (browse(outsider, f"{path}/warc").status, outsider.get(route).status) == (403, 403)
