import pytest
from hypothesis import given
from hypothesis import strategies as st

from annotations.models import Annotation
from cache_store.formats.transcription.eaf import read_eaf
from tests.support.documents import id_of
from tests.support.pages import browse, upload
from tests.support.shared_data import SHARED, needs_shared_data
from tests.support.timed import SLOTS, aligned, eaf, referring, tier, wav

ROWS = [
    ["0:01.000", "0:04.000", "Speech", "Eulen jagen spät"],
    ["≈0:01.000", "0:02.000", "Words", "Eulen"],
    ["≈0:01.000", "0:01.500", "Gloss é;1", "owl"],
    ["≈0:01.500", "0:02.000", "Gloss é;1", "PL"],
    ["≈0:02.000", "0:03.000", "Words", "jagen"],
    ["≈0:03.000", "0:04.000", "Words", "spät"],
    ["0:05.000", "0:07.000", "Speech", "<b>Müde</b> Eulen"],
]


def rows_of(page):
    return [[cell.text_content() for cell in row] for row in page.root.cssselect("tbody tr")]


@pytest.mark.parametrize("media_type", ["application/octet-stream", "text/xml", "text/html", ""])
def test_a_transcription_is_known_by_its_content_and_every_segment_has_a_time(
    keep, reader, media_type
):
    assert rows_of(browse(reader, keep(eaf(), media_type))) == ROWS


@pytest.mark.parametrize(
    "content",
    [
        eaf(encoding="UTF-16"),
        eaf(encoding="ISO-8859-1"),
        b"\xef\xbb\xbf" + eaf().replace(b"\n", b"\r\n"),
        eaf(encoding="ISO-8859-1").decode("latin-1").encode(),
    ],
    ids=["utf-16", "latin-1", "bom-crlf", "saved-again-as-utf-8"],
)
def test_however_it_was_saved_it_reads_the_same(owner, content):
    page = upload(owner, file=("owls.txt", content))
    assert rows_of(page) == ROWS
    assert "also get it in ELAN" in page


@needs_shared_data
@pytest.mark.parametrize(
    ("name", "count"),
    [("aesop-fables", 47 + 50), ("elan-example", 183 + 132), ("pympi-sample-2.8", 4788 + 3990)],
)
def test_real_files_show_whole_with_every_child_inside_a_parent(keep, reader, name, count):
    content = (SHARED / "eaf" / f"{name}.eaf").read_bytes()
    assert len(rows_of(browse(reader, keep(content)))) == count
    parents = {}
    for each in read_eaf(content).tiers:
        parents[each.depth] = each.segments
        above = iter(parents.get(each.depth - 1, ()))
        parent = next(above, None)
        for segment in each.segments if each.depth else ():
            while parent.end < segment.end:
                parent = next(above)
            assert parent.start <= segment.start < segment.end, segment


def test_frames_are_converted_and_what_refers_to_nothing_is_still_shown(keep, reader):
    tiers = (
        tier("A", aligned("a1", "t1", "gone", "open"), referring("r1", "r1", "ring"), parent="A"),
    )
    page = browse(reader, keep(eaf(slots={"t1": 25}, tiers=tiers, units="PAL-frames")))
    assert [row[::3] for row in rows_of(page)] == [["≈0:00.000", "ring"], ["≈0:01.000", "open"]]
    assert "1 annotation in this file refers to one that is missing" in page


names = st.sampled_from([*SLOTS, "a1", "a2", "a3", "A", "B", ""])
annotations = st.builds(aligned, names, names, names, st.just("x")) | st.builds(
    referring, names, names, st.just("x"), names
)


@given(
    st.dictionaries(names, st.none() | st.integers(-5, 10**12) | st.just("soon")),
    st.lists(st.tuples(names, names, st.lists(annotations, max_size=6)), max_size=4),
)
def test_no_tangle_of_references_loses_a_segment_or_turns_one_backwards(slots, tiers):
    xml = [tier(name, *inside, parent=parent) for name, parent, inside in tiers]
    segments = read_eaf(eaf(slots=slots, tiers=xml)).segments
    assert len(segments) == sum(len(inside) for *_, inside in tiers)
    assert all(0 <= segment.start <= segment.end for segment in segments)


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"file": ("a.eaf", eaf()[:-40])}, "not well-formed"),
        ({"file": ("a.eaf", b"<other/>")}, "no ELAN file"),
        ({"file": ("a.eaf", b"<!DOCTYPE x><ANNOTATION_DOCUMENT/>")}, "DOCTYPE"),
        ({"file": ("a.eaf", eaf()), "recording": ("a.pdf", b"%PDF")}, "no audio or video"),
        ({"file": ("a.txt", b"Owls"), "recording": ("a.wav", wav(1))}, "goes with an ELAN file"),
    ],
)
def test_a_bad_upload_is_explained_and_leaves_nothing(owner, tmp_path, files, message):
    page = upload(owner, **files)
    assert (page.status, message in page) == (400, True), page
    assert not Annotation.objects.exists()
    assert not list(tmp_path.glob("files/*/*"))


def test_a_broken_file_from_the_api_says_so_and_can_be_downloaded(keep, reader):
    page = browse(reader, keep(eaf()[:-40]))
    assert "This ELAN file cannot be shown. The XML is not well-formed" in page
    assert (
        reader.visitor.client.get(page.root.xpath("//a[@download]/@href")[0]).getvalue()
        == eaf()[:-40]
    )


def test_a_recording_plays_beside_its_transcription_whichever_is_opened(owner):
    page = upload(owner, file=("owls.eaf", eaf()), recording=("owls.wav", wav()))
    (source,) = page.root.xpath("//audio/@src")
    other = browse(owner, source.removesuffix("/file"))
    assert (other.root.xpath("//audio/@src"), rows_of(other)) == ([source], ROWS)
    assert page.texts("h1") == ["owls.eaf"]
    assert "media-src 'self'" in page.headers["Content-Security-Policy"]


def test_a_writer_adds_the_recording_later_and_readers_get_it(transcription, writer, reader):
    url = f"/cached/{id_of(transcription)}/recording"
    assert "Add the recording (owls.wav)" in browse(writer, transcription)
    assert "Add the recording" not in browse(reader, transcription)
    assert upload(reader, url, recording=("owls.wav", wav())).status == 403
    assert "no audio or video" in upload(writer, url, recording=("owls.pdf", b"%PDF"))
    upload(writer, url, recording=("owls", wav()))
    assert len(browse(reader, transcription).root.xpath("//audio")) == 1


def test_a_fetched_transcription_opens_in_the_viewer(owner, site):
    site["/owls"] = ("application/octet-stream", eaf())
    page = browse(owner, "/annotator").press("Open it", link=f"{site.url}/owls")
    assert rows_of(page) == ROWS


@pytest.mark.parametrize("part", ["", "/comments", "/place?fragment=anno=a1"])
def test_only_those_who_can_open_the_file_learn_anything_of_it(
    transcription, outsider, anonymous, part
):
    assert browse(outsider, transcription + part).status == 403
    assert "Speech" not in browse(anonymous, transcription + part).source
