"""Holds a file against the schema, giving a tree of typed values."""

import heapq
import operator
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from fnmatch import fnmatchcase
from functools import partial
from pathlib import Path
from typing import Any

from lxml import etree

from awr_coupling.config.limits import LONGEST_NAME, LONGEST_VALUE
from awr_coupling.config.schema import DOCUMENT
from awr_coupling.config.syntax import has_lost_tag, read_tree, tag_name
from awr_coupling.config.tags import Tag
from awr_coupling.errors import ConfigError, suggest

_MOST_CANDIDATES = 100


@dataclass(frozen=True)
class Node:
    """An element whose tag and attributes are valid, with the defaults filled in."""

    tag: str
    where: str
    values: Mapping[str, Any]
    children: tuple["Node", ...]

    def __getitem__(self, attribute: str) -> Any:
        return self.values[attribute]

    @property
    def variant(self) -> str:
        """What follows the prefix: "scalar" for <data:scalar>."""
        return self.tag.partition(":")[2]

    def error(self, complaint: str) -> ConfigError:
        return ConfigError(f"{self.where}: <{self.tag}> {complaint}")

    def all(self, pattern: str) -> list["Node"]:
        return [child for child in self.children if fnmatchcase(child.tag, pattern)]

    def optional(self, pattern: str) -> "Node | None":
        found = self.all(pattern)
        if len(found) > 1:
            raise found[1].error(f"follows <{found[0].tag}>, but <{self.tag}> takes only one such.")
        return found[0] if found else None

    def one(self, pattern: str) -> "Node":
        self.optional(pattern)
        return self.some(pattern)[0]

    def some(self, pattern: str) -> list["Node"]:
        """Return the children of a kind of which there must be at least one."""
        if not (found := self.all(pattern)):
            article = "an" if pattern[0] in "aeiou" else "a"
            raise self.error(f"needs {article} <{pattern.replace('*', '...')}>.")
        return found

    def value_of(self, tag: str, default: object = None, attribute: str = "value") -> Any:
        """Return an attribute of an optional child, or `default` if there is no such child."""
        child = self.optional(tag)
        return default if child is None else child[attribute]

    def refer(self, attribute: str, kind: str, valid: Collection[str], lack: str = "") -> str:
        """Return an attribute that must name one of `valid`."""
        name: str = self[attribute]
        if name in valid:
            return name
        if len(valid) > _MOST_CANDIDATES:  # Comparing with each in full would take too long.
            valid = heapq.nlargest(_MOST_CANDIDATES, valid, key=partial(_likeness, name))
        lack = lack or "is not declared"
        raise self.error(f'names the {kind} "{name}", which {lack}. {suggest(name, valid)}')


def unique(nodes: Iterable[Node], *attributes: str) -> list[Node]:
    """Return the nodes, of which no two may agree in all of `attributes`."""
    seen: dict[tuple[str, ...], Node] = {}
    for node in nodes:
        key = tuple(node[attribute] for attribute in attributes)
        if key in seen:
            shown = " ".join(f'{attribute}="{node[attribute]}"' for attribute in attributes)
            raise node.error(f"repeats {shown} from {seen[key].where}. Remove or rename one.")
        seen[key] = node
    return list(seen.values())


def parse(path: Path) -> Node:
    """Return the root element of a configuration file."""
    return _children([read_tree(path)], DOCUMENT, "a configuration file", path)[0]


def _children(
    elements: Iterable[etree._Element], schema: Tag, parent: str, path: Path
) -> tuple[Node, ...]:
    nodes = []
    for element in elements:
        tag = tag_name(element)[:LONGEST_NAME]
        bare = Node(tag, f"{path}:{element.sourceline}", {}, ())
        if tag in schema.children:
            values = _attributes(element, schema.children[tag], bare)
            children = _children(element, schema.children[tag], f"<{tag}>", path)
            nodes.append(Node(tag, bare.where, values, children))
        elif complaint := _look_up(tag, schema.refused):
            raise bare.error(complaint)
        elif not any(fnmatchcase(tag, pattern) for pattern in schema.ignored):
            raise bare.error(f"is unknown in {parent}. {suggest(tag, schema.children, '<{}>')}")
        for text in filter(has_lost_tag, (element.text, element.tail)):
            shown = " ".join(str(text).split())[:60]
            raise bare.error(f"is followed by the text {shown!r}. Is a < missing before it?")
    return tuple(nodes)


def _attributes(element: etree._Element, schema: Tag, node: Node) -> dict[str, Any]:
    parsers = {**schema.required, **{name: entry[0] for name, entry in schema.optional.items()}}
    parsers |= schema.hints
    values = {name: entry[1] for name, entry in schema.optional.items()}
    for name, given in ((str(name)[:LONGEST_NAME], str(text)) for name, text in element.items()):
        if name not in parsers:
            raise node.error(f'has the unknown attribute "{name}". {suggest(name, parsers)}')
        if len(given) > LONGEST_VALUE:
            raise node.error(f'has more than the {LONGEST_VALUE:,} characters allowed in "{name}".')
        try:
            values[name] = parsers[name](given)
        except ValueError as error:
            shown = given if len(given) <= LONGEST_NAME else f"{given[:LONGEST_NAME]}..."
            shown = shown.replace("\n", "&#10;").replace("\r", "&#13;")
            raise node.error(f'has {name}="{shown}", which {error}') from None
    for name in schema.required:
        if name not in values:
            advice = schema.if_missing.get(name, "")
            raise node.error(f'needs the attribute "{name}". {advice}'.rstrip())
    return values


def _likeness(one: str, other: str) -> int:
    """Count the characters that agree from either end, which is most of them after one slip."""
    return sum(map(operator.eq, one, other)) + sum(map(operator.eq, one[::-1], other[::-1]))


def _look_up(name: str, by_pattern: Mapping[str, str]) -> str | None:
    return next((text for pattern, text in by_pattern.items() if fnmatchcase(name, pattern)), None)
