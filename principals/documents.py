"""Principals and permissions in DWAN XML."""

from urllib.parse import quote

from dwan_wire.errors import BadInput, quoted
from dwan_wire.xml.parsing import Element
from dwan_wire.xml.reading import (
    attribute,
    child,
    child_text,
    children,
    expect_root,
    fault,
    name_of,
    only_children,
    optional_child,
    text_of,
)
from dwan_wire.xml.writing import action, element, leaf, resource
from principals.levels import Level, Permissions
from principals.models import Principal

_LEVELS = {level.label: level for level in Level} | {"reader": Level.READ, "writer": Level.WRITE}
_USE_A_LEVEL = "Use none, read, write or all"


def read_level(document: Element | str) -> Level:
    if not isinstance(document, str):
        expect_root(document, "access", "permission")
        return _level(document, document.get("level") or text_of(document))
    if document.strip() not in _LEVELS:
        raise BadInput(f"The level {quoted(document)} is unknown. {_USE_A_LEVEL}.")
    return _LEVELS[document.strip()]


def read_permissions(permissions: Element) -> Permissions:
    rows = {}
    for row in only_children(permissions, "permission", "userWithPermission"):
        principal = attribute(row, "principalHref", "principalRef", "ref")
        if principal is None:
            raise fault(row, "has no principalHref")
        if name_of(row) == "userWithPermission":
            rows[principal] = _level(row, text_of(child(row, "permission")))
        else:
            rows[principal] = _level(row, row.get("level", ""))
    return Permissions(_level(permissions, permissions.get("public", "none")), rows)


def read_optional_permissions(root: Element) -> Permissions | None:
    # Taking a misspelt element for none at all would make a private note public.
    spellings = ("permissions", "permissionList")
    for other in root.iterchildren("{*}*"):
        if name_of(other).lower().startswith("permi") and other not in children(root, *spellings):
            raise fault(other, "is not understood here. Use <permissions>")
    permissions = optional_child(root, *spellings)
    return None if permissions is None else read_permissions(permissions)


def read_owner(root: Element) -> str | None:
    return (child_text(root, "ownerHref", "ownerRef") or root.get("ownerRef", "")).strip() or None


def _level(source: Element, name: str) -> Level:
    if name.strip() not in _LEVELS:
        raise fault(source, f"has the unknown level {quoted(name)}. {_USE_A_LEVEL}")
    return _LEVELS[name.strip()]


def principal_element(principal: Principal) -> Element:
    return resource(
        "principal",
        principal.uuid,
        principal.href,
        leaf("displayName", principal.name),
        leaf("eMail", principal.confirmed_email),
    )


def current_principal_element(principal: Principal, is_caller: bool) -> Element:
    current = leaf("currentPrincipal", "true" if is_caller else "false")
    return element("currentPrincipalInfo", current, href=principal.href)


def permissions_element(permissions: Permissions, name: str = "permissions") -> Element:
    levels = permissions.rows.items()
    rows = (element("permission", principalHref=href, level=level.label) for href, level in levels)
    return element(name, *rows, public=permissions.public.label)


def unknown_principal_actions(references: list[str]) -> list[Element]:
    return [action("PROVIDE_PRINCIPAL_INFO", _as_uri(reference)) for reference in references]


def _as_uri(reference: str) -> str:
    """The schema wants a URI here, and a client may have sent any string."""
    scheme = next((s for s in ("http://", "https://", "dwan:") if reference.startswith(s)), "")
    host, slash, path = reference.removeprefix(scheme).partition("/")
    name, colon, port = host.partition(":")
    if scheme and port.isascii() and port.isdecimal() and len(port) <= 5:
        return f"{scheme}{quote(name)}{colon}{port}{slash}{quote(path, safe='/@')}"
    return scheme + quote(reference.removeprefix(scheme), safe="/" if scheme else "/@")
