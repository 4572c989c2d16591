"""The address rule as a pure function, and the fetcher against our own servers on loopback."""

import gzip
import socket
import ssl
import time
from contextlib import suppress
from ipaddress import ip_address, ip_network

import pytest
import trustme

from cache_store.capture.addresses import may_fetch_from
from cache_store.capture.fetching import Fetcher, FetchFailed
from dwan_wire.errors import TooLarge
from tests.support.static_site import serving_site


@pytest.mark.parametrize(
    "address",
    [
        *("0.0.0.0", "10.1.2.3", "100.64.0.1", "127.0.0.2", "169.254.0.1", "172.16.0.1"),
        *("192.0.0.9", "192.168.1.1", "198.18.0.1", "224.0.0.1", "240.0.0.1", "255.255.255.255"),
        *(
            "::",
            "::1",
            "::10.0.0.1",
            "::ffff:127.0.0.1",
            "64:ff9b::a00:1",
            "2002:a00:1::",
            "2001::1",
        ),
        *("fc00::1", "fe80::1", "fec0::1", "ff0e::1"),
    ],
)
def test_addresses_that_are_not_public_are_refused(address):
    assert not may_fetch_from(ip_address(address))


def test_public_and_allowed_addresses_pass():
    assert all(map(may_fetch_from, map(ip_address, ["93.184.0.1", "2a00::1", "::ffff:93.184.0.1"])))
    allowed = [ip_network("10.1.0.0/16")]
    assert [may_fetch_from(ip_address(a), allowed) for a in ("10.1.2.3", "10.2.0.1")] == [
        True,
        False,
    ]


@pytest.mark.parametrize("host", ["127.0.0.1", "localhost", "2130706433", "0x7f.1", "a@127.0.0.1"])
def test_loopback_gets_no_request_however_it_is_spelt(site, settings, host):
    settings.DWAN_FETCH_ALLOW = []
    with pytest.raises(FetchFailed, match="not a public address"):
        Fetcher(None).get(site.url.replace("127.0.0.1", host))
    assert site.requests == []


def redirect_to(location):
    return lambda request: request.answer(302, Location=location)


def test_every_redirect_is_checked_again(site, tmp_path):
    with serving_site("127.0.0.2") as forbidden:
        site["/é"] = site["/%C3%A9"] = "text/plain", "Arrived"
        for path, location in {
            "/good": "é#x".encode().decode("latin-1"),
            "/away": forbidden.url,
            "/loop": "/loop",
            "/file": tmp_path.as_uri(),
        }.items():
            site[path] = redirect_to(location)
        assert Fetcher(None).get(f"{site.url}/good").content == b"Arrived"
        for path, cause in (
            ("/away", "not a public"),
            ("/loop", "redirects more"),
            ("/file", "not an http"),
        ):
            with pytest.raises(FetchFailed, match=cause):
                Fetcher(None).get(site.url + path)
        assert forbidden.requests == []


@pytest.fixture
def lookups(monkeypatch):
    """Makes pages.test a name that gives another address the second time that it is asked."""
    answers, real = iter(["127.0.0.1", "127.0.0.2"]), socket.getaddrinfo
    monkeypatch.setattr(
        socket,
        "getaddrinfo",
        lambda host, *a, **k: real(next(answers) if host == "pages.test" else host, *a, **k),
    )


def test_the_address_that_was_checked_is_the_one_connected_to(site, lookups):
    site["/"] = lambda request: request.answer(200, request.headers["Host"])
    url = site.url.replace("127.0.0.1", "pages.test")
    assert Fetcher(None).get(url).content.decode() == url.removeprefix("http://")


@pytest.mark.parametrize("certified", ["pages.test", "other.test"])
def test_a_certificate_is_checked_against_the_name(site, lookups, monkeypatch, certified):
    authority, context = trustme.CA(), ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    authority.issue_cert(certified).configure_cert(context)
    with authority.cert_pem.tempfile() as trusted, serving_site(tls=context) as secure:
        monkeypatch.setenv("SSL_CERT_FILE", trusted)
        secure["/"] = "text/plain", "Secure"
        try:
            outcome = (
                Fetcher(None)
                .get(secure.url.replace("http://127.0.0.1", "https://pages.test"))
                .content.decode()
            )
        except FetchFailed as failure:
            outcome = str(failure)
    assert ("Secure" if certified == "pages.test" else "mismatch") in outcome


def test_the_size_is_capped_after_decompression(site, settings):
    settings.DWAN_MAX_PAGE_BYTES = 100_000
    site["/"] = lambda request: request.answer(
        200, gzip.compress(bytes(10**7)), **{"Content-Encoding": "gzip"}
    )
    with pytest.raises(TooLarge, match="DWAN_MAX_PAGE_BYTES"):
        Fetcher(None).get(site.url)


@pytest.mark.parametrize("start", [b"HTTP/1.0 200 OK\r\nX: ", b"HTTP/1.0 200 OK\r\n\r\n"])
def test_a_server_that_drips_for_ever_is_cut_off(site, settings, start):
    def drip(request):
        with suppress(OSError):
            request.wfile.write(start)
            while True:
                request.wfile.write(b"x")
                time.sleep(0.1)

    settings.DWAN_FETCH_SECONDS, site["/"] = 1, drip
    with pytest.raises(FetchFailed, match="DWAN_FETCH_SECONDS"):
        Fetcher(None).get(site.url)
