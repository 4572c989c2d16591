"""One cast for all tests: owner, manager (`all`), writer, reader, outsider and administrator."""

from ipaddress import ip_network

import hypothesis
import pytest

from annotations.search.sampling import kept_samples
from tests.support.client import Caller
from tests.support.documents import annotation_xml
from tests.support.static_site import serving_site

hypothesis.settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=60,
    suppress_health_check=list(hypothesis.HealthCheck),
)
hypothesis.settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def files(settings, tmp_path):
    """The folder of stored files."""
    folder = tmp_path / "files"
    default = {**settings.STORAGES["default"], "OPTIONS": {"location": folder}}
    settings.STORAGES = {**settings.STORAGES, "default": default}
    return folder


def _cast_member(login, **options):
    return pytest.fixture(name=login)(lambda db: Caller.with_account(login, **options))


owner = _cast_member("owner")
manager = _cast_member("manager")
writer = _cast_member("writer")
reader = _cast_member("reader")
outsider = _cast_member("outsider")
administrator = _cast_member("administrator", admin=True)


@pytest.fixture
def anonymous(db):
    return Caller()


@pytest.fixture
def rows(manager, writer, reader):
    return {manager.href: "all", writer.href: "write", reader.href: "read"}


@pytest.fixture
def note(owner, rows):
    """The href of the owner's private annotation, shared with the manager, writer and reader."""
    return owner.create(annotation_xml(public="none", rows=rows))


@pytest.fixture
def site(settings):
    """A site on loopback, which the fetcher is allowed to reach."""
    settings.DWAN_FETCH_ALLOW = [ip_network("127.0.0.1")]
    with serving_site() as pages:
        yield pages


@pytest.fixture(autouse=True)
def no_samples_of_other_tests():
    kept_samples.clear()
