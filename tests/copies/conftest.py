from ipaddress import ip_network

import pytest

from tests.support.static_site import serving_site


@pytest.fixture
def site(settings):
    """A site on loopback, which the fetcher is allowed to reach."""
    settings.DWAN_FETCH_ALLOW = [ip_network("127.0.0.1")]
    with serving_site() as pages:
        yield pages
