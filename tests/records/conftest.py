import pytest

from tests.support.records import abcd, bring, unit


@pytest.fixture
def uris(outsider):
    return bring(outsider, abcd(unit("1"), unit("2"), unit("3", collection="Wood")))


@pytest.fixture
def curator(manager):
    manager.principal.curator_roles.create(institution="MADE", collection="Herbar")
    return manager
