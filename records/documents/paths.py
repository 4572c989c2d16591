"""The part of XPath that names elements. Unlike the whole, it cannot take long to evaluate."""

import re
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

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
_NODE = rf"(?:\.|text\(\)|(?:{_NAME}:)?(?P<child>{_NAME}))"
_TEST = re.compile(
    rf"\s*(?P<ending>ends-with\(\s*)?{_NODE}\s*(?(ending),|=)\s*(?P<value>{_STRING})"
    r"(?(ending)\s*\))\s*(?:or\b|\Z)"
)
_NEGATED = re.compile(r"\s*not\((.*)\)\s*", re.DOTALL)


class Test(NamedTuple):
    child: str | None
    """None for the element itself."""
    value: str
    """Folded."""
    is_ending: bool = False

    def holds_for(self, element: Element) -> bool:
        nodes = element.iterchildren(f"{{*}}{self.child}") if self.child else [element]
        texts = (fold(node.text or "") for node in nodes)
        return any(t.endswith(self.value) if self.is_ending else t == self.value for t in texts)


@dataclass(frozen=True)
class Step:
    name: str
    namespace: str | None = None
    """None matches any."""
    prefix: str = ""
    at_any_depth: bool = False
    is_attribute: bool = False
    tests: tuple[Test, ...] = ()
    """One of them must hold, or none if it is negated."""
    position: int | None = None
    is_negated: bool = False

    def has_name(self, tag: object) -> bool:
        namespace, name = split_tag(str(tag))
        return name == self.name and self.namespace in (None, namespace)

    def passes(self, element: Element) -> bool:
        if not self.has_name(element.tag):
            return False
        return not self.tests or self.is_negated != any(t.holds_for(element) for t in self.tests)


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
        if negated := _NEGATED.fullmatch(written):
            written = negated[1] or "?"
        while test := _TEST.match(written):
            tests.append(Test(test["child"], fold(test["value"][1:-1]), bool(test["ending"])))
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
                bool(negated),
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
    name = f"{{*}}{step.name}"
    if step.at_any_depth and parents is None and len(only := list(root.iter(name))) < 2:
        return [each for each in only if step.passes(each) and (step.position or 1) == 1]
    families = [[root]] if parents is None else []
    if step.at_any_depth:
        tops = [root] if parents is None else parents
        within = set(tops)
        parents = []
        for element in root.iter():  # Once, however the tops are nested.
            if element in within or element.getparent() in within:
                within.add(element)
                parents.append(element)
    families += [list(parent.iterchildren(name)) for parent in parents or () if len(parent)]
    found = []
    for family in families:
        passing = list(filter(step.passes, family))
        found += passing[step.position - 1 : step.position] if step.position else passing
    return found
