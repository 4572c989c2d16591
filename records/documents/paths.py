"""The part of XPath that names elements. Unlike the whole, it cannot take long to evaluate."""

import re
from dataclasses import dataclass
from functools import lru_cache

from dwan_wire.errors import BadInput, quoted
from dwan_wire.text import fold
from dwan_wire.xml.parsing import Element

_MAX_LENGTH = 2000
_MAX_STEPS = 30
_NAME = r"[^\W\d][\w.-]*"
_STRING = r"""(?:'[^']*'|"[^"]*")"""
_BINDING = re.compile(rf"\s*xmlns\(\s*({_NAME})\s*=\s*((?:\^.|[^()^])*)\)")
_STEP = re.compile(
    rf"(?P<axis>//?)(?P<attribute>@)?"
    rf"(?:\*\[local-name\(\)\s*=\s*['\"](?P<local>{_NAME})['\"]\]"
    rf"|(?:(?P<prefix>{_NAME}):)?(?P<name>{_NAME}))"
    rf"(?:\[(?!\s*\d)(?P<tests>(?:{_STRING}|[^]'\"])+)\])?"
    r"(?:\[\s*(?P<position>[1-9][0-9]{0,3})\s*\])?"
)
_TEST = re.compile(
    rf"\s*(?:\.|text\(\)|(?:{_NAME}:)?(?P<child>{_NAME}))\s*=\s*(?P<value>{_STRING})\s*(?:or\b|\Z)"
)


@dataclass(frozen=True)
class Step:
    name: str
    namespace: str | None = None
    """None matches any."""
    prefix: str = ""
    at_any_depth: bool = False
    is_attribute: bool = False
    tests: tuple[tuple[str | None, str], ...] = ()
    """A child, or None for the element itself, and its folded value. One of them must hold."""
    position: int | None = None

    def has_name(self, tag: object) -> bool:
        namespace, name = split_tag(str(tag))
        return name == self.name and self.namespace in (None, namespace)

    def passes(self, element: Element) -> bool:
        return not self.tests or any(
            fold(node.text or "") == value
            for child, value in self.tests
            for node in (element.iterfind(f"{{*}}{child}") if child else [element])
        )


def split_tag(tag: str) -> tuple[str, str]:
    namespace, _, name = tag.removeprefix("{").rpartition("}")
    return namespace, name


@lru_cache(maxsize=1000)
def parse_path(text: str) -> tuple[Step, ...]:
    """From an XPointer, or from a path with or without prefixes. `/` has no steps."""
    unreadable = BadInput(
        f"The selector {quoted(text)} cannot be read. Write it like //Country/Name, with [2] or "
        "[Child='value'] after a step where it is needed."
    )
    namespaces, path = {}, text.strip().removeprefix("#")
    if len(path) > _MAX_LENGTH:
        raise unreadable
    while binding := _BINDING.match(path):
        namespaces[binding[1]] = re.sub(r"\^(.)", r"\1", binding[2].strip())
        path = path[binding.end() :].lstrip()
    if path.startswith("xpointer(") and path.endswith(")"):
        path = path.removeprefix("xpointer(")[:-1].strip()
    if path == "/":
        return ()
    path = path.removesuffix("/text()")
    path, steps = path if path.startswith("/") else f"//{path}", list[Step]()
    while path:
        step = _STEP.match(path)
        if not step or len(steps) == _MAX_STEPS or (steps and steps[-1].is_attribute):
            raise unreadable
        tests, written = [], step["tests"] or ""
        while test := _TEST.match(written):
            tests.append((test["child"], fold(test["value"][1:-1])))
            written = written[test.end() :]
        if written or (step["attribute"] and (not steps or tests or step["axis"] == "//")):
            raise unreadable
        steps.append(
            Step(
                step["local"] or step["name"],
                namespaces.get(step["prefix"]),
                step["prefix"] or "",
                step["axis"] == "//",
                bool(step["attribute"]),
                tuple(tests),
                int(step["position"]) if step["position"] else None,
            )
        )
        path = path[step.end() :]
    return tuple(steps)


def select(root: Element, steps: tuple[Step, ...]) -> list[Element]:
    """For a path to an attribute, the elements that have it."""
    found: list[Element] | None = None
    for step in steps:
        found = take_step(root, found, step)
    return [root] if found is None else found


def take_step(root: Element, parents: list[Element] | None, step: Step) -> list[Element]:
    """`parents` is None at the start of a path."""
    if step.is_attribute:
        return [parent for parent in parents or () if any(map(step.has_name, parent.attrib))]
    families = [[root]] if parents is None else []
    if step.at_any_depth:
        tops = [root] if parents is None else parents
        within = set(tops)
        parents = []
        for element in root.iter():  # Once, however the tops are nested.
            if element in within or element.getparent() in within:
                within.add(element)
                parents.append(element)
    families += [list(parent) for parent in parents or ()]
    found = []
    for family in families:
        passing = [child for child in family if step.has_name(child.tag) and step.passes(child)]
        found += passing[step.position - 1 : step.position] if step.position else passing
    return found
