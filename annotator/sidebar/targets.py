"""A target that the sidebar has chosen, as it is stored."""

from itertools import chain, repeat

from annotations.values.addresses.address import Address
from annotations.values.addresses.secrets import Secrets, reported_addresses
from annotations.values.w3c.json_ld import Json, string
from annotations.values.w3c.selectors import all_selectors


def stored_targets(note: Json) -> list[Json]:
    addresses = chain(note.get("addresses", []), repeat(""))  # Older extensions send none.
    return [
        _stored(target, address, keeps_credentials=note.get("keeps_credentials", False))
        for target, address in zip(note["targets"], addresses, strict=False)
    ]


def as_shown(link: str) -> Json:
    """What the editor says of an address before it is saved."""
    address = Address(link)
    return {
        "safe": address.safe,
        "whole": address.whole,
        "credentials": address.credential_names,
        "hasPassword": bool(address.sign_in),
    }


def _stored(target: Json, report: str, *, keeps_credentials: bool) -> Json:
    """`report` has the page's addresses in full, with the fragment that a target leaves out."""
    given = {name: link for name in ("source", "scope", "id") if (link := string(target.get(name)))}
    stored = {
        name: Address(link).stored(keeps_credentials=keeps_credentials)
        for name, link in given.items()
    }
    secrets = Secrets([*given.values(), *reported_addresses(report)], stored.get("source", ""))
    strikers = {
        "prefix": secrets.text_after,
        "exact": secrets.struck_from,
        "suffix": secrets.text_before,
    }
    for selector in all_selectors(target.get("selector")):
        for name, strike in strikers.items():
            if text := string(selector.get(name)):
                selector[name] = strike(text)
    if label := string(target.get("label")):  # Many a page's title is its address.
        stored["label"] = secrets.struck_from(label)
    return target | stored
