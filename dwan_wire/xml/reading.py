"""Finding the parts of a DWAN document, with errors that name the element and the line."""

from lxml import etree

from dwan_wire.errors import BadInput, quoted
from dwan_wire.xml.parsing import Element
from dwan_wire.xml.writing import NAMESPACE


def name_of(element: Element) -> str:
    return etree.QName(element).localname


def fault(element: Element, problem: str) -> BadInput:
    return BadInput(f"<{name_of(element)[:80]}> on line {element.sourceline} {problem}.")


def expect_root(root: Element, *names: str) -> None:
    namespace = etree.QName(root).namespace
    if namespace not in (NAMESPACE, None):
        raise fault(root, f"is in the namespace {quoted(namespace or '')}, not in {NAMESPACE}")
    if name_of(root) not in names:
        raise fault(root, f"is not what this route takes. Send <{names[0]}>")


def children(parent: Element, *names: str) -> list[Element]:
    """Children with one of these names, in the DWAN namespace or in none."""
    tags = [tag for name in names for tag in (f"{{{NAMESPACE}}}{name}", name)]
    return list(parent.iterchildren(*tags))


def only_children(parent: Element, *names: str) -> list[Element]:
    """The entries of a list. Skipping a misspelt one would lose it without a word."""
    found = children(parent, *names)
    known = set(found)
    for other in parent.iterchildren(etree.Element):
        if other not in known:
            raise fault(other, f"is not allowed in <{name_of(parent)}>. Use <{names[0]}>")
    return found


def optional_child(parent: Element, *names: str) -> Element | None:
    found = children(parent, *names)
    if len(found) > 1:
        raise fault(found[1], f"is one too many: <{name_of(parent)}> takes a single one")
    return found[0] if found else None


def child(parent: Element, *names: str) -> Element:
    found = optional_child(parent, *names)
    if found is None:
        raise fault(parent, f"has no {' or '.join(f'<{name}>' for name in names)}")
    return found


def text_of(element: Element) -> str:
    if next(element.iterchildren(etree.Element), None) is not None:
        raise fault(element, "holds elements, but takes only text. Write < as &lt;")
    return "".join(element.itertext())


def child_text(parent: Element, *names: str, default: str = "") -> str:
    found = optional_child(parent, *names)
    return default if found is None else text_of(found)


def attribute(element: Element, *spellings: str) -> str | None:
    return next((element.get(name) for name in spellings if name in element.attrib), None)
