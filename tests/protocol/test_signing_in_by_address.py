from urllib.parse import urlencode

import pytest
from django.contrib.auth.hashers import MD5PasswordHasher
from django.core import signing

from principals.models import Principal
from principals.services.accounts import create_account
from tests.support.accounts import FORM, ME, basic
from tests.support.client import PASSWORD, Caller
from tests.support.pages import Visitor

ADDRESS = "owner@example.org"


def by_form(name, password):
    visitor, caller = Visitor(), Caller()
    status, caller.client = visitor.sign_in(name, password).status, visitor.client
    return caller.get(ME, Accept="application/xml"), status


def as_elan(name, password):
    caller, fields = Caller(), urlencode({"username": name, "password": password})
    status = caller.post("/j_spring_security_check", fields, FORM).status
    return caller.get(ME), status


def by_basic(name, password):
    reply = Caller().get(ME, **basic(name, password))
    return reply, reply.status


def outcome(name, password=PASSWORD, door=by_basic):
    """Who is signed in, or else whether the attempt was wrong or locked out."""
    me, status = door(name, password)
    if me.status == 200:
        return me.value("displayName")
    return "locked" if status == 429 else "wrong"


@pytest.fixture
def lookalike(db):
    return create_account(ADDRESS, "other@example.org", name="Lookalike", password="another one")


@pytest.mark.parametrize("door", [by_form, as_elan, by_basic])
def test_an_address_signs_in_only_while_it_is_confirmed(owner, door):
    assert outcome(" Owner@EXAMPLE.org", door=door) == "Owner"
    assert outcome(ADDRESS, "wrong", door) == "wrong"
    Principal.objects.update(email_confirmed=False, pending_email="next@example.org")
    assert {outcome(name, door=door) for name in (ADDRESS, "next@example.org")} == {"wrong"}


def test_an_address_may_be_longer_than_any_login(db):
    address = f"{'a' * 60}@{'b' * 60}.{'c' * 60}.example"
    create_account("long", address, password=PASSWORD)
    assert outcome(address, door=by_form) == "long"


def test_a_login_that_is_anothers_address_lets_each_into_their_own_account(owner, lookalike):
    for _ in range(11):
        assert (outcome(ADDRESS), outcome(ADDRESS, "another one")) == ("Owner", "Lookalike")
    lookalike.set_password(PASSWORD)
    lookalike.save()
    assert (outcome(ADDRESS), outcome("owner")) == ("Lookalike", "Owner")


def test_the_lookalike_neither_locks_the_holder_out_nor_clears_their_count(owner, lookalike):
    for _ in range(9):
        outcome(ADDRESS, "wrong")
    assert outcome(ADDRESS, "another one", as_elan) == "Lookalike"
    assert (outcome(ADDRESS, "wrong"), outcome(ADDRESS)) == ("locked", "locked")
    assert outcome(ADDRESS, "another one") == "Lookalike"


def test_the_holders_password_confirms_no_address_for_the_lookalike(owner, lookalike):
    Principal.objects.filter(pk=lookalike.pk).update(pending_email="second@example.org")
    key = signing.dumps([str(lookalike.uuid), "second@example.org"], salt="confirm-address")
    page = Visitor().open(f"/confirm/{key}")
    assert "not the password" in page.visitor.forge(page.url, password=PASSWORD)


@pytest.mark.parametrize("names", [("owner", ADDRESS), ("no@example.org", "NO@example.org")])
def test_login_and_address_share_a_count_and_an_unknown_address_has_one_too(owner, names):
    assert [outcome(name, "wrong") for name in names * 5] == ["wrong"] * 9 + ["locked"]
    assert {outcome(name) for name in names} == {"locked"}


class TallyingHasher(MD5PasswordHasher):
    hashes = 0

    def encode(self, password, salt):
        TallyingHasher.hashes += 1
        return super().encode(password, salt)


def test_a_wrong_password_costs_the_same_whoever_has_the_address(
    owner, reader, lookalike, settings
):
    create_account("federated", "federated@example.org")
    settings.PASSWORD_HASHERS = [f"{__name__}.TallyingHasher"]
    seen = set()
    for name in ("owner", "reader", "federated", "nobody"):
        before, (reply, _) = TallyingHasher.hashes, by_basic(f"{name}@example.org", "wrong")
        seen.add((TallyingHasher.hashes - before, reply.status, reply.text))
    assert len(seen) == 1
