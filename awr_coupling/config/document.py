"""Parses a file and holds it against the schema, giving a tree of typed values."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

from lxml import etree

from awr_coupling.config.encoding import read_text
from awr_coupling.config.schema import DOCUMENT, Tag
from awr_coupling.errors import ConfigError, suggest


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
        if (child := self.optional(pattern)) is None:
            raise self.error(f"needs a <{pattern.replace('*', '...')}>.")
        return child

    def value_of(self, tag: str) -> Any:
        """Return the `value` of an optional child, or None."""
        child = self.optional(tag)
        return None if child is None else child["value"]

    def refer(self, attribute: str, kind: str, valid: Collection[str], lack: str = "") -> str:
        """Return an attribute that must name one of `valid`."""
        name: str = self[attribute]
        if name not in valid:
            lack = lack or "is not declared"
            raise self.error(f'names the {kind} "{name}", which {lack}. {suggest(name, valid)}')
        return name


def unique(nodes: Iterable[Node], *attributes: str) -> list[Node]:
    """Return the nodes, of which no two may agree in all of `attributes`."""
    seen: dict[tuple[str, ...], Node] = {}
    for node in nodes:
        key = tuple(node[attribute] for attribute in attributes)
        if key in seen:
            shown = " ".join(f'{a}="{node[a]}"' for a in attributes if node[a] is not None)
            raise node.error(f"repeats {shown} from {seen[key].where}. Remove or rename one.")
        seen[key] = node
    return list(seen.values())


def parse(path: Path) -> Node:
    """Return the root element of a configuration file."""
    content = read_text(path).encode()
    # preCICE's prefixes, as in <data:scalar>, are undeclared, which only a recovering parser
    # accepts. So every other error that it recovered from is raised here.
    parser = etree.XMLParser(
        recover=True, resolve_entities=False, no_network=True, remove_comments=True, remove_pis=True
    )
    try:
        root = etree.fromstring(content, parser)
    except etree.XMLSyntaxError:
        root = None
    log: Any = parser.error_log
    for entry in log:
        if entry.domain_name != "NAMESPACE" and entry.level_name != "WARNING":
            raise ConfigError(f"{path}:{entry.line}: not well-formed XML: {entry.message.strip()}")
    if root is None:
        raise ConfigError(f"{path}:1: the file holds no XML.")
    docinfo: Any = root.getroottree().docinfo
    if docinfo.doctype:
        raise ConfigError(f"{path}: remove the <!DOCTYPE>. Entities are never expanded.")
    return _children([root], DOCUMENT, "a configuration file", path)[0]


def _tag_name(element: etree._Element) -> str:
    """Return the tag as written, even in a file that declares its prefixes."""
    local = element.tag.rpartition("}")[2]
    return f"{element.prefix}:{local}" if element.prefix else local


def _children(
    elements: Iterable[etree._Element], schema: Tag, parent: str, path: Path
) -> tuple[Node, ...]:
    nodes = []
    for element in elements:
        tag = _tag_name(element)
        bare = Node(tag, f"{path}:{element.sourceline}", {}, ())
        if tag in schema.children:
            values = _attributes(element, schema.children[tag], bare)
            children = _children(element, schema.children[tag], f"<{tag}>", path)
            nodes.append(Node(tag, bare.where, values, children))
        elif any(fnmatchcase(tag, pattern) for pattern in schema.unsupported):
            prefix = tag.partition(":")[0] + ":"
            others = [other for other in schema.children if other.startswith(prefix)]
            advice = suggest("", others, "<{}>") if others else "Remove it to run without."
            raise bare.error(f"is a feature of preCICE that is not supported. {advice}")
        elif not any(fnmatchcase(tag, pattern) for pattern in schema.ignored):
            raise bare.error(f"is unknown in {parent}. {suggest(tag, schema.children, '<{}>')}")
    return tuple(nodes)


def _attributes(element: etree._Element, schema: Tag, node: Node) -> dict[str, Any]:
    parsers = {**schema.required, **{name: entry[0] for name, entry in schema.optional.items()}}
    values = {name: entry[1] for name, entry in schema.optional.items()}
    given = {str(name): str(value) for name, value in element.items()}
    # In the schema's order, so that an unsupported setting is named before what follows from it.
    for name in (name for name in parsers if name in given):
        try:
            values[name] = parsers[name](given[name])
        except ValueError as error:
            raise node.error(f'has {name}="{given[name]}", which {error}') from None
    for name in given:
        if name not in parsers:
            raise node.error(f'has the unknown attribute "{name}". {suggest(name, parsers)}')
    for name in schema.required:
        if name not in given:
            raise node.error(f'needs the attribute "{name}".')
    return values
