"""Shadow trees and frames, which a parser sets apart, as parts of the page's one tree.

In the tree, a shadow root is an element named `SHADOW_ROOT`. A frame becomes a shadow tree too,
since that keeps its styles to itself, and can load and run nothing.
"""

import re
from collections.abc import Callable

from selectolax.lexbor import LexborHTMLParser, LexborNode

from cache_store.remapping.page_text import SHADOW_ROOT, scope_of

_MOST_DEPTH = 30
_DECLARED = "template[shadowrootmode], template[shadowroot], template[shadowmode]"
_BODY = "dwan-body"
_PRELUDE = re.compile(r"(?<![^{};])([^{};]++)(?=\{)")
_ROOT = re.compile(r"(?<![^\s,>(])(?:html|:root)(?![\w-])", re.IGNORECASE)
_BODY_SELECTOR = re.compile(r"(?<![^\s,>(])body(?![\w-])", re.IGNORECASE)
_LENGTH = re.compile(r"\d{1,5}%?")
_FRAME_STYLE = (
    f"dwan-html {{ all: initial; display: block }} {_BODY} {{ display: block; margin: 8px }}"
)

Parse = Callable[[str], LexborHTMLParser]


def open_up(tree: LexborHTMLParser, parse: Parse, depth: int = 0) -> LexborHTMLParser:
    """`parse` reads the markup that a `template` or a `srcdoc` holds."""
    if depth > _MOST_DEPTH:
        return tree
    for frame in tree.css("iframe[srcdoc], frame[srcdoc]"):
        inner = parse(frame.attributes["srcdoc"] or "")
        put_in_place_of(frame, tree, open_up(inner, parse, depth + 1))
    for template in tree.css(_DECLARED):
        markup = re.sub(r"""\A(?:[^>"]|"[^"]*")*+>""", "", template.html or "").removesuffix(
            "</template>"
        )
        inner = open_up(parse(f"<body>{markup}"), parse, depth + 1)
        template.replace_with(_holding(tree, SHADOW_ROOT, inner.body))
    return tree


def put_in_place_of(frame: LexborNode, tree: LexborHTMLParser, page: LexborHTMLParser) -> None:
    undo_framesets(page)
    for style in page.css("style"):
        if scope_of(style) is None:
            css = _PRELUDE.sub(_for_the_stand_ins, style.text())
            for text in list(style.iter(include_text=True)):
                text.decompose()
            style.insert_child(css)
    root, html = tree.create_node(SHADOW_ROOT), _like(page.root, tree.create_node("dwan-html"))
    reset = tree.create_node("style")
    reset.insert_child(_FRAME_STYLE)
    root.insert_child(reset)
    for node in page.css("head style, head link[rel~=stylesheet i]"):
        html.insert_child(node)
    html.insert_child(_like(page.body, _holding(tree, _BODY, page.body)))
    root.insert_child(html)
    host = _like(frame, tree.create_node("dwan-frame"))
    host.attrs["style"] = _box_of(frame) + (frame.attributes.get("style") or "")
    host.insert_child(root)
    frame.replace_with(host)


def undo_framesets(tree: LexborHTMLParser) -> None:
    """A page of frames has no body. Its frames then stand one below the other."""
    if frameset := tree.css_first("html > frameset"):
        body = tree.create_node("body")
        for frame in frameset.css("dwan-frame:not(dwan-frame *)"):
            body.insert_child(frame)
        frameset.replace_with(body)


def serialised(tree: LexborHTMLParser) -> str:
    # No quotes, in case this stands inside an attribute's value.
    html = (tree.html or "").replace(f"<{SHADOW_ROOT}>", "<template shadowrootmode=open>")
    return html.replace(f"</{SHADOW_ROOT}>", "</template>")


def _for_the_stand_ins(prelude: re.Match[str]) -> str:
    return _BODY_SELECTOR.sub(_BODY, _ROOT.sub("dwan-html", prelude[0]))


def _holding(tree: LexborHTMLParser, tag: str, source: LexborNode | None) -> LexborNode:
    element = tree.create_node(tag)
    for child in source.iter(include_text=True) if source else ():
        element.insert_child(child)
    return element


def _like(source: LexborNode | None, element: LexborNode) -> LexborNode:
    for name in ("class", "dir", "hidden", "id", "lang", "slot", "style"):
        if source and name in source.attributes:
            element.attrs[name] = source.attributes[name] or ""
    return element


def _box_of(frame: LexborNode) -> str:
    """It grows to show all of its text, since nothing in a copy can resize it."""
    width = (frame.attributes.get("width") or "").strip()
    sized = f"width: {width}{'' if '%' in width else 'px'};" if _LENGTH.fullmatch(width) else ""
    shown = "" if "hidden" in frame.attributes else "display: block;"
    return f"{shown} overflow: auto; contain: paint; max-width: 100%; {sized} "
