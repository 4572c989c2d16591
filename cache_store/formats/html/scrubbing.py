"""Taking out of a copy what its readers could not see in it, and should not find in its source."""

import re
from collections import defaultdict

from django.conf import settings
from selectolax.lexbor import LexborHTMLParser, LexborNode

from annotations.values.addresses.address import Address
from annotations.values.addresses.secrets import Secrets
from cache_store.formats.html.bibliography import NAMES, PDF_LINKS, name_of

_ADDRESSES = {"action", "cite", "data-dwan-src", "formaction", "href", "src", "xlink:href"}
# What HTML itself shows, or tells a screen reader. The rest is for scripts and servers.
_PRESENTING = frozenset(
    """checked exportparts is part slot
    abbr align alink alt background bgcolor border cellpadding cellspacing charset class clear
    color cols colspan controls coords data-dwan-src datetime dir disabled face for frame headers
    height hidden high href hspace id label lang link low marginheight marginwidth max media min
    multiple name noshade nowrap open optimum placeholder popover poster readonly reversed role
    rows rowspan rules scope shape size span src start style summary text title translate type
    usemap valign value vlink vspace width wrap xml:lang""".split()  # noqa: SIM905
)
_ON_ANY_ELEMENT = frozenset("class dir exportparts hidden id lang part role slot style".split())  # noqa: SIM905
_NAME = r"((?:[\w-]|\\.){1,100})"
_SELECTED = re.compile(
    rf"""\[\s*{_NAME}\s*(?:\]|([~|^$*]?=)\s*("[^"]{{0,200}}"|'[^']{{0,200}}'|[\w-]*))"""
)
_SHOWN = re.compile(rf"attr\(\s*{_NAME}")


def remove_secrets(tree: LexborHTMLParser, secrets: Secrets) -> None:
    """Credentials go from every address, and these secrets from wherever they stand."""
    for node in _nodes(tree):
        if node.is_element_node:
            for name, value in node.attributes.items():
                if value and not value.startswith("data:"):
                    safe = secrets.struck_from(_safe(value) if _is_address(node, name) else value)
                    if safe != value:
                        node.attrs[name] = safe
        elif secrets and node.is_comment_node:
            node.decompose()
    if secrets and tree.root:
        _strike_from_text(tree.root, secrets)


def remove_unseen_markup(tree: LexborHTMLParser) -> None:
    """Comments, and the attributes that neither HTML nor the page's styles make use of."""
    styles = _Styles("\n".join(style.text() for style in tree.css("style")))
    foreign = {node.mem_id for node in tree.css("svg, svg *, math, math *")}
    for node in _nodes(tree):
        if node.is_comment_node:
            node.decompose()
        elif node.is_element_node:
            for name, value in node.attributes.items():
                if _presents(node, name, is_foreign=node.mem_id in foreign):
                    continue
                if (needed := styles.need(name, value or "")) is None:
                    del node.attrs[name]
                elif needed != (value or ""):
                    node.attrs[name] = needed


def _strike_from_text(root: LexborNode, secrets: Secrets) -> None:
    nodes = [node for node in root.traverse(include_text=True) if node.is_text_node]
    # A style sheet may stand between two halves of a word, and is no part of it.
    nodes.sort(key=lambda node: node.parent is not None and node.parent.tag == "style")
    texts = [node.text_content or "" for node in nodes]
    for node, text, safe in zip(nodes, texts, secrets.struck_across(texts), strict=True):
        if safe != text:
            node.replace_with(safe)


def _safe(link: str) -> str:
    return Address(link).safe if len(link) <= settings.DWAN_MAX_LINK_BYTES else ""


def _is_address(node: LexborNode, name: str) -> bool:
    return name in _ADDRESSES or (name == "content" and name_of(node) in PDF_LINKS)


def _presents(node: LexborNode, name: str, *, is_foreign: bool) -> bool:
    if is_foreign:  # SVG and MathML draw with hundreds of attributes.
        return not name.startswith("data-") or name in _PRESENTING
    if node.tag == "meta" and name in ("content", "property", "itemprop"):
        return name_of(node) in NAMES
    if "-" in (node.tag or ""):  # What a component makes of the others is in its shadow tree.
        return name in _ON_ANY_ELEMENT
    if name == "value":
        return node.tag in ("input", "li", "meter", "progress")
    return name in _PRESENTING or name.startswith("aria-")


def _nodes(tree: LexborHTMLParser) -> list[LexborNode]:
    parents = [tree.root.parent, *tree.css("*")] if tree.root and tree.root.parent else []
    return [child for parent in parents for child in parent.iter(include_text=True)]


class _Styles:
    def __init__(self, css: str) -> None:
        self._read = set(map(_unescaped, _SHOWN.findall(css)))
        self._present: set[str] = set()
        self._compared: dict[str, set[str]] = defaultdict(set)
        for name, operator, value in _SELECTED.findall(css):
            if not operator:
                self._present.add(_unescaped(name))
            elif operator == "=" and value and "\\" not in value:
                self._compared[_unescaped(name)].add(value.strip("\"'").lower())
            else:
                self._read.add(_unescaped(name))

    def need(self, name: str, value: str) -> str | None:
        """As much of an attribute as they depend on: its value, its mere presence, or nothing."""
        compared = self._compared.get(name, ())
        if name in self._read or value.lower() in compared:
            return value
        if name in self._present:
            return "…" if value and "" in compared else ""
        return None


def _unescaped(name: str) -> str:
    return name.replace("\\", "").lower()
