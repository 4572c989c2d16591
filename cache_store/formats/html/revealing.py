"""Showing what a page keeps invisible only until a script brings it in."""

import re

from selectolax.lexbor import LexborHTMLParser, LexborNode

from cache_store.remapping.unseen import styled_with

_CLEAR = re.compile(r"(?<![\w-])opacity\s*:\s*0*\.?0+1?%?\s*(?:!|;|$)", re.IGNORECASE)
_INVISIBLE = re.compile(r"visibility\s*:\s*hidden", re.IGNORECASE)
_GONE = re.compile(r"display\s*:\s*none", re.IGNORECASE)
_FLOATS = re.compile(r"position\s*:\s*(?:absolute|fixed)", re.IGNORECASE)
# As libraries name what they bring in when it is scrolled to.
_FADING_IN = """html, body, .wow, .elementor-invisible, [data-aos], [data-sal], [class*=reveal i],
    [class*=fade-in i], [class*=fadein i], [class*=animate i]"""
_OPENED_BY_THE_READER = """dialog, [popover], [role=menu], [role=listbox], [role=dialog],
    [role=tooltip], [class*=menu i], [class*=dropdown i], [class*=tooltip i], [class*=modal i],
    .textLayer"""
_SHOWN = "opacity: 1 !important; visibility: visible !important;"
_IN_PLACE = "transform: none !important; filter: none !important;"


def reveal(tree: LexborHTMLParser) -> None:
    fading = {node.mem_id for node in tree.css(_FADING_IN)}
    waiting = [
        *tree.css("[data-aos], [data-sal]"),
        *styled_with(tree, _CLEAR),
        *(n for n in styled_with(tree, _INVISIBLE) if n.mem_id in fading),
    ]
    kept_back = (
        {n.mem_id for n in (*tree.css(_OPENED_BY_THE_READER), *styled_with(tree, _FLOATS))}
        if waiting
        else set()
    )
    for node in {node.mem_id: node for node in waiting}.values():
        is_meant = node.tag in ("html", "body") or node.mem_id not in kept_back
        if is_meant and (node.tag == "img" or node.css_first("img") or node.text().strip()):
            _add_style(node, _SHOWN + _IN_PLACE)
    # Against being framed, some pages hide themselves whole.
    for node in styled_with(tree, _GONE):
        if node.tag in ("html", "body"):
            _add_style(node, "display: block !important;")


def _add_style(node: LexborNode, css: str) -> None:
    node.attrs["style"] = f"{node.attributes.get('style') or ''};{css}".lstrip(";")
