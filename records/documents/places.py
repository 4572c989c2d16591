"""One element or attribute of a record, which may be yet to be added."""

import re
from dataclasses import dataclass

from lxml import etree

from dwan_wire.errors import BadInput, quoted
from dwan_wire.xml.parsing import Element
from records.documents.formats import DC_TERMS, Format
from records.documents.paths import Step, parse_path, split_tag, take_step


@dataclass(frozen=True)
class Hop:
    tag: str
    position: int | None = None
    """None for an only child."""
    is_attribute: bool = False

    @property
    def name(self) -> str:
        return split_tag(self.tag)[1]

    def written(self, prefix: str = "") -> str:
        position = f"[{self.position}]" if self.position else ""
        return f"{'@' * self.is_attribute}{prefix}{':' * bool(prefix)}{self.name}{position}"


@dataclass(frozen=True)
class Place:
    format: Format
    hops: tuple[Hop, ...]
    """None at all for the whole record."""
    value: str | None
    """None where the record has nothing there."""
    has_children: bool = False

    @property
    def shape(self) -> tuple[str, ...]:
        """The same for all elements of one kind."""
        return tuple(hop.name for hop in self.hops)

    @property
    def path(self) -> str:
        """For people: from the unit on, where it lies in the unit."""
        spine = self.format.spine
        inside = self.shape[: len(spine)] == spine and len(self.hops) > len(spine)
        written = "/".join(hop.written() for hop in self.hops[len(spine) * inside :])
        return written if inside else f"/{written}"

    @property
    def pointer(self) -> str:
        known = {namespace: prefix for prefix, namespace in self.format.prefixes.items()}
        used: dict[str, str] = {}
        for namespace in filter(None, (split_tag(hop.tag)[0] for hop in self.hops)):
            used.setdefault(namespace, known.get(namespace, f"ns{len(used)}"))
        bindings = (f"xmlns({prefix}={_escaped(namespace)})" for namespace, prefix in used.items())
        path = "/".join(hop.written(used.get(split_tag(hop.tag)[0], "")) for hop in self.hops)
        return f"{''.join(bindings)}xpointer(/{path})"


def _escaped(namespace: str) -> str:
    return re.sub(r"[()^]", r"^\g<0>", namespace)


def place_of(known: Format, element: Element, attribute: str | None = None) -> Place:
    hops = tuple(map(_hop_to, [*reversed(list(element.iterancestors())), element]))
    if attribute:
        return Place(known, (*hops, Hop(attribute, is_attribute=True)), element.get(attribute))
    return Place(known, hops, element.text or "", has_children=len(element) > 0)


def _hop_to(element: Element) -> Hop:
    tag = str(element.tag)
    before = sum(1 for _ in element.itersiblings(tag, preceding=True))
    is_only = not before and next(element.itersiblings(tag), None) is None
    return Hop(tag, None if is_only else before + 1)


def locate(known: Format, root: Element, selector: str) -> Place:
    """The first match, or else where one would be added."""
    steps = parse_path(selector)
    if not steps:
        return Place(known, (), "", has_children=True)
    found: list[Element] | None = None
    for done, step in enumerate(steps):
        if not (further := take_step(root, found, step)):
            if not found or any(later.at_any_depth for later in steps[done:]):
                raise BadInput(f"The selector {quoted(selector, 200)} matches nothing in it.")
            return _new_place(known, found[0], steps[done:])
        found = further
    assert found
    attributes = filter(steps[-1].has_name, found[0].attrib) if steps[-1].is_attribute else iter(())
    return place_of(known, found[0], next(attributes, None))


def _new_place(known: Format, parent: Element, steps: tuple[Step, ...]) -> Place:
    hops = list(place_of(known, parent).hops)
    siblings = sum(steps[0].has_name(child.tag) for child in parent)
    if len(hops) < len(known.spine) and steps[0].name == known.spine[len(hops)]:
        raise BadInput(f"A record has just one {steps[0].name}.")
    for step in steps:
        if (step.position or 1) > siblings + 1:
            raise BadInput(f"The next {step.name} is number {siblings + 1}, not {step.position}.")
        usual = "" if step.is_attribute else known.terms or known.namespace
        namespace = step.namespace or (DC_TERMS if step.prefix in ("dc", "dcterms") else usual)
        tag = f"{{{namespace}}}{step.name}" if namespace else step.name
        hops.append(Hop(tag, siblings + 1 if siblings else None, step.is_attribute))
        siblings = 0
    return Place(known, tuple(hops), None)


def set_value(root: Element, place: Place, value: str) -> None:
    element = root
    for hop in place.hops[1:]:
        if hop.is_attribute:
            element.set(hop.tag, value)
            return
        existing = element.findall(hop.tag)[(hop.position or 1) - 1 :]
        element = existing[0] if existing else etree.SubElement(element, hop.tag)
    element.text = value
