import re
from datetime import timedelta
from ipaddress import ip_network

import pytest
from axes.models import AccessAttempt
from django.db.models import F

from principals.models import Principal
from tests.support.accounts import ME, admin_action, basic, can_sign_in, sign_in
from tests.support.client import PASSWORD
from tests.support.documents import annotation_xml
from tests.support.pages import Visitor, browse
from tests.support.server import free_port


@pytest.fixture
def mailbox(settings, mailoutbox):
    settings.DWAN_SENDS_MAIL = True
    return mailoutbox


def link_in(mail):
    return re.search(r"^/\S+$", mail.body, re.MULTILINE)[0]


def register(login="nora", email="nora@example.org", visitor=None, **more):
    fields = {"username": login, "email": email, "password": PASSWORD} | more
    return (visitor or Visitor()).open("/register").press("Register", **fields)


def found_by(caller, address):
    reply = caller.get(f"principals/info?email={address}")
    return reply.value("displayName") if reply.status == 200 else None


def test_by_default_an_administrator_approves_the_account_and_so_its_address(administrator):
    assert "administrator has approved" in register()
    assert (can_sign_in("nora"), found_by(administrator, "nora@example.org")) == (False, None)
    assert "1 account is waiting" in browse(administrator)
    admin_action(administrator, "approve", "nora")
    assert (can_sign_in("nora"), found_by(administrator, "nora@example.org")) == (True, "nora")


def test_ticking_active_in_the_admin_approves_too(administrator):
    register()
    browse(administrator, "/admin/principals/principal/").follow("nora").press(
        "Save", is_active="on"
    )
    assert (can_sign_in("nora"), found_by(administrator, "nora@example.org")) == (True, "nora")


def test_somebody_elses_address_gains_nothing(settings, administrator, owner):
    settings.DWAN_REGISTRATION = "open"
    register("impostor", "OWNER@example.org", name="later@example.org")
    register("squatter", "later@example.org")
    assert "belongs to another account" in admin_action(administrator, "approve", "impostor")
    assert found_by(owner, "owner@example.org") == "Owner"
    assert found_by(owner, "later@example.org") is None
    assert owner.get(Principal.objects.get(username="impostor").href).value("eMail") == ""
    page = browse(owner, f"{owner.create(annotation_xml())}/permissions")
    assert "Nobody here has" in page.press("Add", who="later@example.org")


def test_with_mail_only_the_link_and_the_password_confirm_an_address(administrator, mailbox):
    register()
    assert [mail.to for mail in mailbox] == [["administrator@example.org"], ["nora@example.org"]]
    admin_action(administrator, "approve", "nora")
    page = Visitor().open(link_in(mailbox[1]))
    assert "not the password" in page.press("Confirm the address", password="a guess")
    assert found_by(administrator, "nora@example.org") is None
    page.press("Confirm the address", password=PASSWORD)
    assert found_by(administrator, "nora@example.org") == "nora"
    assert Visitor().open(link_in(mailbox[1])).status == 404


def test_by_domain_a_confirmed_address_is_the_approval(settings, administrator, mailbox):
    settings.DWAN_REGISTRATION, settings.DWAN_REGISTRATION_DOMAINS = "domains", ["example.org"]
    assert "only addresses at example.org" in register(email="nora@notexample.org")
    register()
    assert not can_sign_in("nora")
    Visitor().open(link_in(mailbox[0])).press("Confirm the address", password=PASSWORD)
    assert can_sign_in("nora")


def test_by_domain_without_mail_the_administrator_approves(settings, administrator):
    settings.DWAN_REGISTRATION, settings.DWAN_REGISTRATION_DOMAINS = "domains", ["example.org"]
    assert "administrator has approved" in register()
    assert not can_sign_in("nora")


def test_registration_can_be_off(settings, administrator):
    settings.DWAN_REGISTRATION = "off"
    assert Visitor().open("/register").status == 403
    assert "Register" not in Visitor().open("/login")


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"login": "OWNER"}, "is taken"),
        ({"email": "lab@groups.invalid"}, "handle of a group"),
        ({"login": "a b"}, "valid username"),
        ({"password": "password"}, "too common"),
    ],
)
def test_a_bad_registration_says_why(owner, fields, cause):
    assert cause in register(**fields)
    assert Principal.objects.count() == 1


def test_a_new_address_counts_only_once_it_is_confirmed(owner, mailbox):
    page = browse(owner, "/profile").press(
        "Save", name="Olga", institution="Lab", email="o@example.org"
    )
    assert "owner@example.org stays your address" in page
    assert (found_by(owner, "owner@example.org"), found_by(owner, "o@example.org")) == (
        "Olga",
        None,
    )
    browse(owner, link_in(mailbox[0])).press("Confirm the address")
    assert (found_by(owner, "owner@example.org"), found_by(owner, "o@example.org")) == (
        None,
        "Olga",
    )


def test_a_mail_server_that_is_down_loses_no_registration(administrator, settings, mailbox):
    settings.EMAIL_BACKEND = "django.core.mail.backends.smtp.EmailBackend"
    settings.EMAIL_HOST, settings.EMAIL_PORT = "127.0.0.1", free_port()
    assert "No mail could be sent" in register()
    assert Principal.objects.filter(username="nora").exists()


def test_changing_the_password_needs_the_old_one(owner):
    new = {"new_password1": "a new phrase", "new_password2": "a new phrase"}
    page = browse(owner, "/password")
    assert "incorrectly" in page.press("Change the password", old_password="wrong", **new)
    page.press("Change the password", old_password=PASSWORD, **new)
    assert (can_sign_in("owner"), can_sign_in("owner", "a new phrase")) == (False, True)


def test_a_reset_link_works_once(owner, mailbox):
    for address in ("nobody@example.org", "Owner@example.org"):
        assert "If that address" in Visitor().open("/password/reset").press(
            "Send me a link", email=address
        )
    (mail,) = mailbox
    new = {"new_password1": "a new phrase", "new_password2": "a new phrase"}
    Visitor().open(link_in(mail)).press("Set the password", **new)
    assert can_sign_in("owner", "a new phrase")
    assert "has been used" in Visitor().open(link_in(mail))


def test_a_federated_account_gets_no_local_password(owner, administrator, mailbox):
    browse(owner)
    owner.principal.identities.create(issuer="https://idp.example", subject="1")
    assert browse(owner, "/password").status == 403
    Visitor().open("/password/reset").press("Send me a link", email="owner@example.org")
    assert mailbox == []
    form = browse(administrator, f"/admin/principals/principal/{owner.principal.pk}/change/")
    assert "through a provider" in form.press("Save", new_password="a new phrase")


def test_a_token_is_shown_once_and_can_be_revoked(owner, reader, anonymous):
    secret = (
        browse(owner, "/tokens")
        .press("Create a token", name="Script")
        .root.get_element_by_id("secret")
        .value
    )
    bearer = {"Authorization": f"Bearer {secret}"}
    assert anonymous.get(ME, **bearer).status == 200
    page = browse(owner, "/tokens")
    assert secret not in page.source
    assert "last used" in page.texts(".rows li")[0]
    browse(reader).visitor.forge(f"/tokens/{owner.principal.tokens.last().pk}/revoke")
    assert anonymous.get(ME, **bearer).status == 200
    page.press("Revoke Script")
    assert anonymous.get(ME, **bearer).status == 401


DOORS = {
    "form": lambda caller, login, password: Visitor().sign_in(login, password).status,
    "client": lambda caller, login, password: sign_in(caller, password=password).status,
    "basic": lambda caller, login, password: caller.get(ME, **basic(login, password)).status,
}


@pytest.mark.parametrize("door", DOORS)
def test_wrong_passwords_at_one_door_lock_them_all_for_a_while(owner, reader, anonymous, door):
    assert anonymous.get(ME, **basic()).status == 200
    statuses = [DOORS[door](anonymous, login, "wrong") for login in ["owner", "OWNER"] * 5]
    assert statuses.index(429) == 9
    assert [attempt(anonymous, "owner", PASSWORD) for attempt in DOORS.values()] == [429] * 3
    assert (owner.get(ME).status, can_sign_in("reader")) == (200, True)
    assert "Sign out" in Visitor(REMOTE_ADDR="192.0.2.7").sign_in("owner")
    AccessAttempt.objects.update(attempt_time=F("attempt_time") - timedelta(minutes=16))
    assert can_sign_in("owner")


@pytest.mark.parametrize(("proxies", "locked"), [([], True), ([ip_network("127.0.0.1")], False)])
def test_a_forwarded_address_counts_only_from_a_trusted_proxy(
    owner, anonymous, settings, proxies, locked
):
    settings.DWAN_TRUSTED_PROXIES = proxies
    for _ in range(10):
        anonymous.get(ME, **basic(password="wrong"), **{"X-Forwarded-For": "192.0.2.9, 192.0.2.1"})
    reply = anonymous.get(ME, **basic(), **{"X-Forwarded-For": "192.0.2.9, 192.0.2.2"})
    assert (reply.status == 429) == locked


@pytest.mark.parametrize(
    ("wanted", "reached"),
    [("/tokens", "/tokens"), ("//elsewhere.example/", "/"), ("https://elsewhere.example", "/")],
)
def test_signing_in_leads_on_only_within_the_site(owner, wanted, reached):
    page = (
        Visitor()
        .open(f"/login?next={wanted}")
        .press("Sign in", username="owner", password=PASSWORD)
    )
    assert page.url == reached
    assert "Sign out" not in page.press("Sign out")
