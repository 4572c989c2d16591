import pytest

from tests.support.server import running_server


@pytest.fixture(scope="package")
def server(tmp_path_factory):
    folder = tmp_path_factory.mktemp("server")
    with running_server(folder, "ada", "ben", base_path="/dwan") as running:
        yield running


@pytest.fixture(scope="package")
def ada(server):
    return server.bearer("ada")
