"""The edits that could make "intact" a lie."""

import json

import pytest

from bench.hard_edits import EDITS, edited, python_manual
from bench.remapping import score
from cache_store.remapping import matching
from tests.support.passages import PARAGRAPHS, annotate, remap
from tests.support.shared_data import SHARED, needs_shared_data

FIRST, LAST = PARAGRAPHS[0], PARAGRAPHS[3]
RULE = "Dogs must be kept on a lead between the sluice and the hide."
SHEET = "Sheet {} holds {} that was gathered near {} in the autumn of {} and is now in the loft."
ROWS = [("Teal", "yes", "12"), ("Snipe", "no", "12"), ("Curlew", "yes", "12"), ("Coot", "yes", "3")]


def outcome(caller, old, new, media_type="text/plain", copy=None):
    """The passage is between « and ». So is the answer, in the new text."""
    start, end = old.index("«"), old.index("»") - 1
    old, new = (text.replace("«", "").replace("»", "") for text in (old, new))
    context = {"prefix": old[max(start - 32, 0) : start], "suffix": old[end : end + 32]}
    quote = {"type": "TextQuoteSelector", "exact": old[start:end]} | context
    note = annotate(caller, [quote, {"type": "TextPositionSelector", "start": start, "end": end}])
    if media_type:
        caller.upload(caller.target_of(note), (copy or old).encode(), media_type)
    (found,) = remap(caller, text=new)
    if found["start"] is None:
        return found["status"], new
    return found["status"], f"{new[: found['start']]}«{found['exact']}»{new[found['end'] :]}"


def page(*lines):
    return "\n".join([FIRST, *lines, LAST])


@pytest.mark.parametrize(
    ("old", "new", "status"),
    [
        (
            page("Rules", f"«{RULE}»", "Cycles stay at the gate."),
            page(
                "Rules",
                f"«{RULE.replace('lead', 'short rope')}»",
                "Cycles stay at the gate.",
                "Until May",
                RULE,
            ),
            "changed",
        ),
        (
            page("Dogs must be kept «on a lead» between the sluice and the hide.", PARAGRAPHS[1]),
            page(
                "Dogs must be kept «indoors» between the sluice and the hide.", PARAGRAPHS[1], RULE
            ),
            "changed",
        ),
        (
            page("Nobody wished to pay, but «the old sluice is to be mended» when money allows."),
            page("Item 3: «the old sluice is to be mended». Cost: unknown."),
            "intact",
        ),
        (
            page(
                "The warden had «counted nine bitterns.", "His deputy had heard» only four of them."
            ),
            page(
                "The warden had «counted nine bitterns.",
                RULE * 9,
                "His deputy had heard» only four of them.",
            ),
            "changed",
        ),
        (page("«Introdution»", PARAGRAPHS[1]), page("«Introduction»", PARAGRAPHS[1]), "changed"),
        (page(f"«{RULE}»", PARAGRAPHS[1], RULE), page(PARAGRAPHS[1], RULE), "orphaned"),
    ],
    ids=["twin", "twin of replaced words", "rewritten", "inserted", "respelt", "deleted"],
)
def test_a_passage_stays_with_its_neighbours(owner, old, new, status):
    assert outcome(owner, old, new) == (status, new)


@pytest.mark.parametrize("media_type", ["text/plain", None])
@pytest.mark.parametrize("is_added", [True, False])
@pytest.mark.parametrize(
    ("plain", "laid_out"),
    [
        (
            "Die «Schilfrohrsänger brüten» am Ufer.",
            "Die «Schilf\xadrohr\xadsän\xadger brü\xadten» am U\xadfer.",
        ),
        (
            "Die Schilf«rohr»sänger brüten am Ufer.",
            "Die Schi\xadlf\xad«ro\xadhr»sän\xadger brüten am Ufer.",
        ),
        (
            "The «well-known warblers» breed here.",
            "The «well-\nknown war-\nblers» breed he\u200bre.",
        ),
        ("The «first warblers» breed here.", "The «\ufb01rst war- blers» breed here."),
        ("كتب «الطالب الدرس» في البيت", "كَتَبَ «الطَّالِبُ الدَّرْس» فِي البَيْتِ"),
        ("בראשית «ברא אלהים» את השמים", "בְּרֵאשִׁית «בָּרָא אֱלֹהִים» אֵת הַשָּׁמַיִם"),
        ("Наш «замок стоит» на горе.", "Наш «за\u0301мок стои\u0301т» на горе\u0301."),
    ],
)
def test_layout_is_no_change(owner, plain, laid_out, is_added, media_type):
    old, new = map(page, (plain, laid_out)[:: 1 if is_added else -1])
    status, found = outcome(owner, old, new, media_type)
    assert (status, found.replace("«\xad", "\xad«").replace("\xad»", "»\xad")) == ("intact", new)


def test_a_hyphen_inside_a_line_is_part_of_the_word(owner):
    new = page("The warden has «resigned today», as expected.")
    assert outcome(owner, new.replace("resigned", "re-signed"), new) == ("changed", new)


@pytest.mark.parametrize("media_type", ["text/plain", "text/html"])
@pytest.mark.parametrize("order", [(2, 3, 1, 0), (0, 2, 3), (0, 1, 4, 2, 3), (3, 4, 0, 2)])
@pytest.mark.parametrize(("row", "column"), [(1, 2), (2, 1), (0, 2)])
def test_a_cell_stays_in_its_row(owner, media_type, order, row, column):
    rows = [*map(list, ROWS), ["Ruff", "no", "12"]]
    table = "".join(f"<tr><td>{'<td>'.join(cells)}" for cells in ROWS)
    copy = f"<p>{FIRST}<table>{table}</table>{LAST}" if media_type == "text/html" else None
    rows[row][column] = f"«{rows[row][column]}»"
    old, new = (page(*(c for n in each for c in rows[n])) for each in (range(4), order))
    status = "intact" if row in order else "orphaned"
    assert outcome(owner, old, new, media_type, copy) == (status, new)


@pytest.mark.parametrize("gap", ["\n", " | "])
def test_a_cell_follows_its_name_and_not_its_rank(owner, gap):
    rows = [(name, f"«{said}»" if name == "Teal" else said, count) for name, said, count in ROWS]
    old, new = (
        page(*(gap.join([str(rank), *row]) for rank, row in enumerate(each, 1)))
        for each in (rows, [rows[2], rows[1], rows[3], rows[0]])
    )
    assert outcome(owner, old, new) == ("intact", new)


def test_without_a_copy_a_deleted_cell_is_not_its_neighbours(owner):
    old = page(*(cell for row in ROWS for cell in row)).replace("no\n12", "no\n«12»")
    new = page(*(cell for row in ROWS if row[0] != "Snipe" for cell in row))
    assert outcome(owner, old, new, None) == ("orphaned", new)


@pytest.mark.parametrize(
    ("old", "new", "status"),
    [
        (
            "Be early. «The fee is twenty pounds.» Pay at the gate.",
            "Be early. «The fee is thirty pounds.» Pay at the gate. The fee is twenty pounds.",
            "changed",
        ),
        (
            f"We found that «the eastern reed beds had shrunk» badly since the drought.\n{RULE}",
            f"We found that little had happened since the drought.\n{RULE}\n"
            "A letter says «the eastern reed beds had shrunk», though.",
            "intact",
        ),
        (
            "The dose for a grown swan «is 1 5 mg» on each day.",
            "The dose for a grown swan «is 15 mg» on each day.",
            "changed",
        ),
    ],
    ids=["twin in the same paragraph", "left its sentence", "words run together"],
)
def test_the_words_decide_where_the_neighbours_cannot(owner, old, new, status):
    assert outcome(owner, page(old), page(new)) == (status, page(new))


def test_of_very_many_equal_lines_each_keeps_its_place(owner):
    old = f"{RULE}\n" * 1200 + f"«{RULE}»\n" + f"{RULE}\n" * 50
    assert outcome(owner, old, f"Notice\n{old}") == ("intact", f"Notice\n{old}")


def test_a_cell_that_changes_in_a_row_that_moves(owner):
    old = page(*(cell for row in ROWS for cell in row)).replace("no\n12", "no\n«12»")
    new = page(*(cell for row in ROWS[::-1] for cell in row)).replace("no\n12", "no\n«14»")
    assert outcome(owner, old, new) == ("changed", new)


@pytest.mark.parametrize("media_type", ["text/plain", None])
def test_a_deleted_line_from_a_template_is_not_its_sibling(owner, media_type):
    rows = [
        ("A1", "a moss", "Bergen", 1931),
        ("A2", "a fern", "«Oulu»", 1932),
        ("A3", "a reed", "Oulu", 1940),
    ]
    lines = [SHEET.format(*row) for row in rows]
    new = page(lines[0], lines[2])
    assert outcome(owner, page(*lines), new, media_type) == ("orphaned", new)


@pytest.mark.parametrize("at_once", [matching._DECIDED_AT_ONCE, 0], ids=["whole", "on demand"])
def test_the_bar_is_kept_on_hard_edits_of_real_text(monkeypatch, at_once):
    monkeypatch.setattr(matching, "_DECIDED_AT_ONCE", at_once)
    manual = python_manual()
    counts = score([edited(manual, kind, seed) for kind in EDITS for seed in range(8)])
    assert counts["found"] >= 0.975 * counts["surviving"] > 120
    assert counts["misplaced"] <= 0.015 * counts["cases"]


@needs_shared_data
def test_the_shared_cases(owner):
    for number, path in enumerate(sorted((SHARED.parent / "cases/remap").glob("*.json"))):
        case, link = json.loads(path.read_text()), f"https://example.org/{number}"
        (start, end), old = case["span"], case["old"]
        context = {"prefix": old[start - 32 : start], "suffix": old[end : end + 32]}
        note = annotate(
            owner, {"type": "TextQuoteSelector", "exact": case["exact"]} | context, link
        )
        if "no-copy" not in path.name:
            owner.upload(owner.target_of(note), old.encode(), "text/plain")
        (found,) = remap(owner, link, text=case["new"])
        assert [found["start"], found["end"]] == (case["expect"] or [None, None]), path.name
