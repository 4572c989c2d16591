import pytest
from django.contrib.auth.hashers import MD5PasswordHasher

from principals.models import Principal, Token
from principals.tokens import create_token
from tests.support.accounts import FORM, ME, basic, sign_in
from tests.support.documents import annotation_xml


@pytest.mark.parametrize("charset", ["utf-8", "iso-8859-1"])
@pytest.mark.parametrize("prefix", ["/", "authentication/"])
def test_the_clients_sign_in_sets_a_cookie_without_expiry(owner, anonymous, prefix, charset):
    assert anonymous.get("authentication/login").headers["Location"] == "/login"
    reply = sign_in(anonymous, f"{prefix}j_spring_security_check", charset=charset)
    assert (reply.status, reply.headers["Location"]) == (302, "/api")
    assert not any(cookie["expires"] for cookie in anonymous.client.cookies.values())
    assert anonymous.get("authentication/login").status == 200
    assert anonymous.get(ME).value("principal/@href") == owner.href

    assert anonymous.get("authentication/logout").status == 200
    assert anonymous.get(ME).status == 401


def test_a_wrong_password_is_a_failure_that_elan_recognises(owner, anonymous):
    assert sign_in(anonymous, password="wrong").status == 401
    assert anonymous.get(ME).status == 401


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({}, 200),
        ({"Origin": "http://testserver", "Sec-Fetch-Site": "same-origin"}, 200),
        ({"Origin": "http://testserver:81"}, 403),
        ({"Origin": "null"}, 403),
        ({"Sec-Fetch-Site": "cross-site"}, 403),
        ({"Sec-Fetch-Site": "same-site"}, 403),
    ],
)
def test_another_origin_can_neither_sign_in_nor_write_by_cookie(owner, anonymous, headers, status):
    assert sign_in(anonymous, **headers).status == {200: 302, 403: 403}[status]
    sign_in(anonymous)
    assert anonymous.post("annotations", annotation_xml(), **headers).status == status
    assert anonymous.get("annotations", **headers).status == 200
    assert owner.post("annotations", annotation_xml(), **headers).status == 200


@pytest.mark.parametrize(
    ("headers", "challenge"),
    [
        ({}, "Bearer"),
        ({"Authorization": "Bearer wrông"}, "Bearer"),
        ({"Authorization": "Digest x"}, "Bearer"),
        ({"Authorization": "Basic !é"}, "Basic"),
        (basic(password="wrong"), "Basic"),
        (basic("no\0body"), "Basic"),
    ],
)
def test_only_a_request_that_tried_basic_is_challenged_for_it(owner, anonymous, headers, challenge):
    reply = anonymous.get(ME, **headers)
    assert (reply.status, reply.headers["WWW-Authenticate"].split()[0]) == (401, challenge)


class CountingHasher(MD5PasswordHasher):
    checks = 0

    def verify(self, password, encoded):
        CountingHasher.checks += 1
        return super().verify(password, encoded)


def test_basic_pays_for_the_password_check_once(owner, anonymous, settings):
    settings.PASSWORD_HASHERS = [f"{__name__}.CountingHasher"]
    before = CountingHasher.checks
    for encoding in ("utf-8", "latin-1", "utf-8"):
        assert anonymous.get(ME, **basic(encoding=encoding)).status == 200
    assert CountingHasher.checks == before + 1
    assert anonymous.get(ME, **basic(password="wrong")).status == 401


def test_a_changed_password_ends_basic_and_cookie_access_at_once(owner, anonymous):
    sign_in(anonymous)
    assert anonymous.get(ME, **basic()).status == 200
    owner.principal.set_password("another one")
    owner.principal.save()
    assert anonymous.get(ME, **basic()).status == anonymous.get(ME).status == 401
    assert anonymous.get(ME, **basic(password="another one")).status == 200


def test_a_disabled_account_loses_every_way_in_at_once(owner, anonymous):
    sign_in(anonymous)
    assert anonymous.get(ME, **basic()).status == 200
    Principal.objects.update(is_active=False)
    replies = [anonymous.get(ME), anonymous.get(ME, **basic()), owner.get(ME), sign_in(anonymous)]
    assert [reply.status for reply in replies] == [401] * 4


def test_an_account_without_a_password_takes_none(owner, anonymous):
    owner.principal.set_unusable_password()
    owner.principal.save()
    for password in ("", owner.principal.password):
        assert anonymous.get(ME, **basic(password=password)).status == 401
    # The Java server had this route, and let anyone set a password through it.
    assert owner.post("principals/register/nonshibboleth", "password=x", FORM).status == 404


def test_a_token_is_stored_only_as_a_hash(owner):
    secret = create_token(owner.principal, "second")
    assert secret[5:] not in str(list(Token.objects.values()))
    assert owner.get(ME, Authorization=f"bearer {secret}").status == 200


def test_principals_are_found_by_a_confirmed_address_in_any_case(owner, reader):
    found = owner.get("principals/info?email=READER%40Example.org")
    assert (found.value("displayName"), found.value("principal/@href")) == ("Reader", reader.href)
    Principal.objects.filter(username="reader").update(email_confirmed=False)
    assert owner.get("principals/info?email=reader@example.org").status == 404
    assert owner.get("principals/info").status == 400


def test_the_small_routes(owner, reader, administrator):
    assert owner.get(f"{owner.href}/current").value("currentPrincipal") == "true"
    assert owner.get(f"{reader.href}/current").value("currentPrincipal") == "false"
    assert owner.get("principals/admin").text == "Administrator <administrator@example.org>"
    assert owner.get("projectinfo/version").text[0].isdigit()
