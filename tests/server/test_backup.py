import json
import zipfile
from contextlib import contextmanager
from pathlib import Path

import pytest
import requests
from django.db.migrations.loader import MigrationLoader

from dwan_site.archive.layout import columns_of, kept_models, table_entry
from tests.support.load import under_load
from tests.support.pdfs import paper
from tests.support.server import Server, fresh_database, running_server
from tests.support.w3c import JSON_LD, web_annotation


@contextmanager
def empty_store(folder, on_sqlite=False):
    folder.mkdir()
    with fresh_database() as database:
        yield Server(folder, **({"DATABASE_URL": ""} if on_sqlite else database))


def tables(archive):
    with zipfile.ZipFile(archive) as opened:
        names = (name for name in opened.namelist() if name.startswith("tables/"))
        return {name: list(map(json.loads, opened.read(name).splitlines())) for name in names}


@pytest.fixture(scope="module")
def backed_up(tmp_path_factory):
    """Taken while annotations and their files were being made and deleted."""
    folder = tmp_path_factory.mktemp("source")
    with running_server(folder, "ada") as server:
        ada = server.bearer("ada")
        server.command("demo")
        sent = web_annotation(bodyValue="Nightjar 🦉\r\n", unknown={"a": [1.5, None]})
        server.send("POST", "w3c/annotations/", json.dumps(sent), ada | {"Content-Type": JSON_LD})
        files = {"file": ("owls.pdf", paper())}
        requests.post(f"{server.url}/api/documents", files=files, headers=ada).raise_for_status()
        with under_load(server, ada, deletes=True):
            done = server.command("backup", "all.zip")
        assert (done.returncode, b"100%" in done.stderr) == (0, True), done.stderr
    cached = {path.name for path in folder.glob("data/cache/*/*")}
    assert cached
    assert cached.isdisjoint(
        Path(name).name for name in zipfile.ZipFile(folder / "all.zip").namelist()
    )
    return folder / "all.zip", ada


def test_a_backup_restores_whole_and_goes_from_one_database_to_the_other(tmp_path, backed_up):
    archive, ada = backed_up
    with (
        empty_store(tmp_path / "first", on_sqlite=True) as first,
        empty_store(tmp_path / "second") as second,
    ):
        for store, source in ((first, archive), (second, tmp_path / "first" / "again.zip")):
            assert store.command("restore", source).returncode == 0
            assert (
                store.command("verify").returncode
                == store.command("backup", "again.zip").returncode
                == 0
            )
            assert tables(store.folder / "again.zip") == tables(archive)
        refused = second.command("restore", archive)
        assert (refused.returncode, b"not empty" in refused.stderr) == (1, True)
        second.start(workers=1)
        try:
            assert (
                len(
                    second.send("GET", "api/annotations?text=nightjar", headers=ada).all(
                        "annotationInfo"
                    )
                )
                == 1
            )
            with under_load(second, ada) as load:
                assert set(load.statuses) == {200}
        finally:
            second.stop()


def test_a_damaged_backup_restores_nothing(tmp_path, backed_up):
    whole = backed_up[0].read_bytes()
    with zipfile.ZipFile(backed_up[0]) as archive:
        middle = archive.getinfo("tables/annotations.revision.jsonl").header_offset + 200
    with empty_store(tmp_path / "store") as store:
        for damaged in (b"", whole[:-200], whole[:middle] + bytes(20) + whole[middle + 20 :]):
            (tmp_path / "bad.zip").write_bytes(damaged)
            done = store.command("restore", tmp_path / "bad.zip")
            assert (done.returncode, b"no whole DWAN backup" in done.stderr) == (1, True), (
                done.stderr
            )
        assert store.command("verify").stdout == b"0 checked, 0 missing or damaged, 0 stray.\n"
        assert store.command("restore", backed_up[0]).returncode == 0


def as_backed_up_by_earlier_version(source, target, migrations):
    """Without the tables and columns that came after these apps' migrations."""
    loader = MigrationLoader(None)
    with zipfile.ZipFile(source) as archive, zipfile.ZipFile(target, "w") as older:
        manifest = json.loads(archive.read("manifest.json"))
        manifest["migrations"] = nodes = list((dict(manifest["migrations"]) | migrations).items())
        older.writestr("manifest.json", json.dumps(manifest))
        for name in (name for name in archive.namelist() if name.startswith("files/")):
            older.writestr(name, archive.read(name))
        stored = tables(source)
        for model in kept_models(loader.project_state(nodes).apps):
            rows = stored[table_entry(model)]
            places = [rows[0].index(column) for column in columns_of(model)]
            lines = (f"{json.dumps([row[place] for place in places])}\n" for row in rows)
            older.writestr(table_entry(model), "".join(lines))


def test_a_backup_from_before_a_migration_is_migrated(tmp_path, backed_up):
    earlier = {
        "annotations": "0005_publication_log",
        "cache_store": "0003_file_hold",
        "notebooks": "0001_initial",
        "principals": "0001_initial",
        "records": "0001_initial",
        "subscriptions": "0001_initial",
    }
    as_backed_up_by_earlier_version(backed_up[0], tmp_path / "old.zip", earlier)
    with empty_store(tmp_path / "store") as store:
        assert store.command("restore", tmp_path / "old.zip").returncode == 0
        assert (
            store.command("migrate", "--check").returncode
            == store.command("verify").returncode
            == store.command("backup", "again.zip").returncode
            == 0
        )
    was, now = (
        {row[0]: row[1] for row in tables(archive)["tables/principals.allowance.jsonl"][1:]}
        for archive in (backed_up[0], store.folder / "again.zip")
    )
    assert now == pytest.approx(was, rel=0.2)


def test_verify_names_missing_damaged_and_stray_files(tmp_path):
    with empty_store(tmp_path / "store") as store:
        store.command("demo")
        missing, damaged, *_ = (
            path for path in (store.folder / "data" / "files").rglob("*") if path.is_file()
        )
        missing.rename(missing.with_name("stray"))
        damaged.write_bytes(b"other")
        done = store.command("verify")
        assert (done.returncode, sorted(done.stdout.split()[::2])) == (
            1,
            [b"damaged:", b"missing:", b"stray:"],
        )
        assert b"2 file(s) are missing or damaged" in store.command("backup", "all.zip").stderr
    with empty_store(tmp_path / "other") as other:
        assert b"is empty" in other.command("backup", "none.zip").stderr
        assert b"Restored, but 2" in other.command("restore", store.folder / "all.zip").stderr


@pytest.mark.parametrize(("entry", "cause"), [("files/", b"is damaged"), ("manifest", b"manifest")])
def test_a_backup_that_was_tampered_with_is_refused(tmp_path, backed_up, entry, cause):
    with (
        zipfile.ZipFile(backed_up[0]) as archive,
        zipfile.ZipFile(tmp_path / "bad.zip", "w") as bad,
    ):
        for name in archive.namelist():
            bad.writestr(name, b"[]" if name.startswith(entry) else archive.read(name))
    with empty_store(tmp_path / "store") as store:
        done = store.command("restore", tmp_path / "bad.zip")
        assert (done.returncode, cause in done.stderr, b"Nothing was" in done.stderr) == (
            1,
            True,
            True,
        )
