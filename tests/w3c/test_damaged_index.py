import os
import re
import shutil

import pytest
from pyoxigraph import Store

from annotations.models import PublicationLog
from annotations.sparql import index
from tests.support.documents import annotation_xml
from tests.w3c.test_sparql import HEADLINES, ask, publish, values


def cut(file):
    os.truncate(file, file.stat().st_size // 2)


def garble(file):
    with file.open("r+b") as opened:
        opened.write(b"garbled!")


def rot(file):
    """As a failing disk does it, with the size and the time unchanged."""
    before = file.stat()
    garble(file)
    os.utime(file, ns=(before.st_atime_ns, before.st_mtime_ns))


@pytest.fixture
def folder(settings, tmp_path):
    settings.DWAN_DATA_DIR = tmp_path
    return tmp_path / "sparql"


@pytest.fixture
def published(owner, folder):
    href = publish(owner, owner.create(annotation_xml()))
    assert values(owner, HEADLINES) == ["Owls"]
    return href


def damage(folder, files, harm):
    found = list(folder.glob(files))
    assert found
    for file in found:
        harm(file)


@pytest.mark.parametrize(
    ("files", "harm"),
    [
        ("snapshot-*/*.sst", cut),
        ("snapshot-*/*.sst", rot),
        ("snapshot-*/MANIFEST-*", rot),
        ("snapshot-*/CURRENT", garble),
        ("snapshot-*/in-use", os.unlink),
        ("snapshot-*", shutil.rmtree),
        ("state.json", cut),
    ],
)
def test_the_query_that_meets_damage_is_answered(owner, published, folder, files, harm):
    damage(folder, files, harm)
    assert values(owner, HEADLINES) == ["Owls"]
    assert len(list(folder.glob("snapshot-*"))) == 1


@pytest.mark.parametrize("query", [HEADLINES, HEADLINES.removesuffix("ORDER BY ?x")])
def test_damage_that_lets_the_index_open_is_not_blamed_on_the_query(
    owner, published, folder, settings, query
):
    settings.DWAN_SPARQL_MEMORY_BYTES = 2**25
    # The first file holds the engine's version, and is the only one that opening reads in full.
    for file in sorted(folder.glob("snapshot-*/*.sst"))[1:]:
        rot(file)
    Store.read_only(str(next(folder.glob("snapshot-*"))))
    assert values(owner, query) == ["Owls"]


@pytest.mark.parametrize(
    ("files", "harm"),
    [("store/MANIFEST-*", cut), ("store/*.sst", os.unlink), ("store/*.sst", rot)],
)
def test_a_change_that_meets_damage_is_taken_in(owner, published, folder, files, harm):
    damage(folder, files, harm)
    owner.put(f"{published}/headline", "Bats", "text/plain")
    assert values(owner, HEADLINES) == ["Bats"]


def test_a_garbled_position_in_the_log_keeps_nothing_that_was_deleted(owner, published, folder):
    state = folder / "state.json"
    owner.delete(published)
    number = PublicationLog.objects.get().number
    state.write_text(
        re.sub(r'"number": \d+, "key": \d+', f'"number": {number}, "key": 99999', state.read_text())
    )
    assert values(owner, HEADLINES) == []


def test_the_worker_rebuilds_a_damaged_index_and_leaves_a_sound_one(owner, published, folder):
    def snapshots():
        index.keep_current()
        return list(folder.glob("snapshot-*"))

    sound = snapshots()
    assert ask(owner, "ASK { FILTER(<Corruption:>(1)) }").status == 400
    assert snapshots() == sound
    damage(folder, "store/CURRENT", cut)
    assert snapshots() != sound
