"""OpenID Connect against a real provider, and Shibboleth's headers, on a real server."""

from urllib.parse import quote

import pytest
import requests
from oidc_provider_mock import run_server_in_thread

from tests.support.replies import Reply
from tests.support.server import running_server


@pytest.fixture(scope="module")
def issuer():
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("AUTHLIB_INSECURE_TRANSPORT", "1")
        with run_server_in_thread() as provider:
            yield f"http://localhost:{provider.server_port}"


@pytest.fixture(scope="module")
def federated(tmp_path_factory, issuer):
    environment = {
        "DWAN_OIDC_ISSUER": issuer,
        "DWAN_OIDC_CLIENT_ID": "dwan",
        "DWAN_OIDC_CLIENT_SECRET": "shared with the provider",
        "DWAN_SHIBBOLETH": "true",
        "DWAN_SHIBBOLETH_URL_ENCODED": "true",
        "DWAN_TRUSTED_PROXIES": "127.0.0.1",
    }
    folder = tmp_path_factory.mktemp("sso")
    with running_server(folder, "ada", base_path="/dwan", workers=1, **environment) as server:
        yield server


def whoami(server, browser=requests, **headers):
    response = browser.get(f"{server.url}/api/authentication/principal", headers=headers)
    reply = Reply(response.status_code, response.headers, response.content)
    return reply.status == 200 and tuple(
        map(reply.value, ("principal/@href", "displayName", "eMail"))
    )


def sign_in(server, issuer, subject, **claims):
    requests.put(f"{issuer}/users/{subject}", json=claims).raise_for_status()
    with requests.Session() as browser:
        assert "/dwan/oidc/login" in browser.get(f"{server.url}/login").text
        at_provider = browser.get(f"{server.url}/oidc/login?next=/dwan/tokens")
        assert browser.post(at_provider.url, {"sub": subject}).url == f"{server.url}/tokens"
        return whoami(server, browser)


def test_the_subject_finds_the_account_whatever_becomes_of_the_address(federated, issuer):
    first = sign_in(
        federated, issuer, "s1", name="Zoë", email="zoe@example.org", email_verified=True
    )
    assert first[1:] == ("Zoë", "zoe@example.org")
    assert sign_in(federated, issuer, "s1", email="new@example.org")[0] == first[0]


@pytest.mark.parametrize("verified", [False, True])
def test_an_address_or_login_never_leads_into_another_account(federated, issuer, verified):
    claims = {"email": "ada@example.org", "email_verified": verified, "preferred_username": "ada"}
    href, _, address = sign_in(federated, issuer, f"claimant-{verified}", **claims)
    assert (href != whoami(federated, **federated.bearer("ada"))[0], address) == (True, "")


def test_an_unverified_address_is_not_confirmed(federated, issuer):
    assert sign_in(federated, issuer, "s2", email="free@example.org")[2] == ""


def test_a_refusal_or_a_forged_callback_signs_nobody_in(federated):
    with requests.Session() as browser:
        at_provider = browser.get(f"{federated.url}/oidc/login")
        state = at_provider.url.partition("state=")[2].partition("&")[0]
        replies = [
            browser.get(f"{federated.url}/oidc/callback?code=x&state=forged"),
            browser.get(f"{federated.url}/oidc/callback?code=x&state={state}"),
            browser.post(at_provider.url, {"action": "deny"}),
        ]
        assert [reply.status_code for reply in replies] == [400, 403, 403]
        assert not whoami(federated, browser)


def test_shibboleth_creates_the_principal_at_first_sign_in(federated):
    headers = {"eppn": "jo@uni.example", "mail": "jo@uni.example;j@uni.example"}
    first = whoami(federated, displayName=quote("Jörg 李"), **headers)
    assert first[1:] == ("Jörg 李", "jo@uni.example")
    assert whoami(federated, **headers) == first
    assert whoami(federated, eppn="ada", mail="ada@example.org")[2] == ""


@pytest.mark.parametrize(
    "environment",
    [
        {"DWAN_TRUSTED_PROXIES": "127.0.0.1"},
        {"DWAN_SHIBBOLETH": "1", "DWAN_TRUSTED_PROXIES": "192.0.2.0/24"},
    ],
)
def test_the_headers_mean_nothing_when_off_or_from_another_address(tmp_path, environment):
    with running_server(tmp_path, workers=1, **environment) as server:
        assert not whoami(server, eppn="jo@uni.example", **{"X-Forwarded-For": "192.0.2.1"})
