"""What DWAN makes of a provider's answers. This provider on loopback says whatever a test wants."""

import json
import time
from base64 import b64decode
from http.server import BaseHTTPRequestHandler, HTTPServer
from threading import Thread
from urllib.parse import parse_qs, unquote_plus, urlsplit

import jwt
import pytest
import requests
from cryptography.hazmat.primitives.asymmetric import rsa

from tests.server.test_single_sign_on import whoami
from tests.support.server import running_server

CLIENT, SECRET = "urn:dwan", "a+b/c%41 é:="
KEY, OTHER_KEY = (rsa.generate_private_key(65537, 2048) for _ in range(2))


class Provider(BaseHTTPRequestHandler):
    def do_GET(self):
        url = self.server.url
        endpoints = {f"{n}_endpoint": f"{url}/{n}" for n in ("authorization", "token", "userinfo")}
        keys = [
            jwt.algorithms.RSAAlgorithm.to_jwk(key.public_key(), as_dict=True) | {"use": use}
            for key, use in ((OTHER_KEY, "enc"), (KEY, "sig"))
        ]
        documents = {"/keys": {"keys": keys}, "/userinfo": self.server.info}
        discovery = endpoints | {"issuer": url, "jwks_uri": f"{url}/keys"}
        self.answer(200, documents.get(self.path, discovery))

    def do_POST(self):
        self.rfile.read(int(self.headers["Content-Length"]))
        sent = b64decode(self.headers["Authorization"].split()[1]).decode()
        if self.server.accepts(sent):
            self.answer(200, {"access_token": "x", "id_token": self.server.id_token})
        else:
            self.answer(401, {"error": "invalid_client"})

    def answer(self, status, document):
        self.send_response(status)
        self.end_headers()
        self.wfile.write(json.dumps(document).encode())

    def log_message(self, *_):
        pass


def is_form_encoded(sent):
    return [unquote_plus(part) for part in sent.split(":")] == [CLIENT, SECRET]


@pytest.fixture(scope="module")
def provider():
    with HTTPServer(("127.0.0.1", 0), Provider) as server:
        server.url, server.info = f"http://127.0.0.1:{server.server_port}", {}
        Thread(target=server.serve_forever, args=[0.02], daemon=True).start()
        yield server
        server.shutdown()


@pytest.fixture(scope="module")
def federated(tmp_path_factory, provider):
    environment = {
        "DWAN_OIDC_ISSUER": provider.url,
        "DWAN_OIDC_CLIENT_ID": CLIENT,
        "DWAN_OIDC_CLIENT_SECRET": SECRET,
    }
    with running_server(tmp_path_factory.mktemp("oidc"), "ada", workers=1, **environment) as server:
        yield server


@pytest.fixture
def sign_in(federated, provider, request):
    """Times are seconds from now, and a claim of None is left out of the token."""

    def through_provider(info=(), key=KEY, accepts=is_form_encoded, **changes):
        with requests.Session() as browser:
            sent_to = browser.get(f"{federated.url}/oidc/login", allow_redirects=False)
            asked = parse_qs(urlsplit(sent_to.headers["Location"]).query)
            subject = {"sub": request.node.name}
            usual = {"iss": provider.url, "aud": CLIENT, "nonce": asked["nonce"][0], "iat": 0}
            claims = subject | usual | {"exp": 600} | changes
            claims = {name: value for name, value in claims.items() if value is not None}
            claims |= {n: int(time.time()) + claims[n] for n in {"iat", "nbf", "exp"} & set(claims)}
            provider.id_token = jwt.encode(claims, key, "RS256")
            provider.info, provider.accepts = subject | dict(info), accepts
            answer = {"code": "x", "state": asked["state"][0]}
            status = browser.get(f"{federated.url}/oidc/callback", params=answer).status_code
            me = whoami(federated, browser)
            assert status == (200 if me else 403)
            return me

    return through_provider


@pytest.mark.parametrize(
    "token",
    [
        {"iat": 120, "nbf": 120},
        {"iat": -180, "exp": -120},
        {"aud": [CLIENT]},
        {"aud": [CLIENT, "other"], "azp": CLIENT},
    ],
)
def test_a_token_for_this_client_is_taken_though_the_clocks_differ(sign_in, token):
    assert sign_in(**token)


@pytest.mark.parametrize(
    "fault",
    [
        *({"exp": -900}, {"exp": None}, {"iat": 900}, {"iat": None}, {"nbf": 900}),
        *({"aud": "other"}, {"aud": None}, {"aud": [CLIENT, "other"]}, {"azp": "other"}),
        *({"iss": "https://other.example"}, {"nonce": "other"}, {"nonce": None}),
        *({"key": OTHER_KEY}, {"sub": None}, {"info": {"sub": "other"}}),
    ],
)
def test_a_token_that_is_stale_or_for_another_signs_nobody_in(sign_in, fault):
    assert not sign_in(**fault)


def test_a_provider_that_does_not_decode_the_secret_still_works(sign_in):
    assert sign_in(accepts=lambda sent: sent == f"{CLIENT}:{SECRET}")
    assert not sign_in(accepts=lambda sent: False)


def test_each_sign_in_brings_the_address_up_to_date(federated, sign_in):
    steps = [
        ({"email": "one@example.org", "email_verified": False}, ""),
        ({"email": "one@example.org", "email_verified": "true"}, "one@example.org"),
        ({"email": "one@example.org"}, "one@example.org"),
        ({}, "one@example.org"),
        ({"email": "one@example.org", "email_verified": "false"}, ""),
        ({"email": "two@example.org", "email_verified": True}, "two@example.org"),
        ({"email": "three@example.org"}, ""),
        ({"email": "two@example.org", "email_verified": True}, "two@example.org"),
        ({"email": "ADA@example.org", "email_verified": True}, ""),
        ({"email": "two@example.org", "email_verified": True}, "two@example.org"),
        ({"email": None}, ""),
    ]
    seen = [sign_in(info) for info, _ in steps]
    assert [address for _, _, address in seen] == [address for _, address in steps]
    assert len({href for href, _, _ in seen}) == 1
    assert whoami(federated, **federated.bearer("ada"))[2] == "ada@example.org"


def test_the_token_vouches_only_for_the_address_that_it_names(sign_in):
    token = {"email": "named@example.org", "email_verified": True}
    assert sign_in({"email": "another@example.org"}, **token)[2] == ""
    assert sign_in({"email": "named@example.org"}, **token)[2] == "named@example.org"
