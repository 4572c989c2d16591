from ipaddress import ip_network
from urllib.parse import quote

import pytest

from tests.support.accounts import ME
from tests.support.client import Caller


@pytest.fixture
def whoami(db, settings):
    settings.DWAN_SHIBBOLETH, settings.DWAN_TRUSTED_PROXIES = True, [ip_network("127.0.0.1")]

    def ask(eppn="jo@uni.example", **headers):
        as_wsgi = {name: value.encode().decode("latin-1") for name, value in headers.items()}
        reply = Caller().get(ME, eppn=eppn, **as_wsgi)
        return reply.status == 200 and (reply.value("displayName"), reply.value("eMail"))

    return ask


@pytest.mark.parametrize("is_encoded", [False, True])
@pytest.mark.parametrize(
    ("header", "name"),
    [
        (r"Smith\; Jo;J. Smith", "Smith; Jo"),
        (";Jörg 李;Other", "Jörg 李"),
        ("Niccolà", "Niccolà"),  # Its last byte is a space in Latin-1.
        ("100%25", "100%25"),
        ("(null)", "jo"),
    ],
)
def test_a_name_is_the_first_value_in_utf_8(whoami, settings, is_encoded, header, name):
    settings.DWAN_SHIBBOLETH_URL_ENCODED = is_encoded
    assert whoami(displayName=quote(header) if is_encoded else header)[0] == name


def test_ids_that_differ_after_a_semicolon_are_different_people(whoami):
    ids = [r"a\;b", r"a\;c", "a;b", "a"]
    assert [whoami(eppn, displayName=str(n))[0] for n, eppn in enumerate(ids)] == list("0123")
    assert not whoami(";")


def test_the_address_follows_the_headers_whatever_their_order(whoami):
    sent = ["junk;a@uni.example;b@uni.example", "b@uni.example;a@uni.example", "", "b@uni.example"]
    assert [whoami(mail=mail)[1][0] for mail in sent] == list("aaab")


def test_a_missing_name_is_filled_in_and_none_is_overwritten(whoami):
    assert [whoami(displayName=name)[0] for name in ("", "Jörg", "Other")] == ["jo", "Jörg", "Jörg"]
