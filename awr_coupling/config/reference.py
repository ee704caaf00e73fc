"""Lists the schema's tags and attributes, in the three forms of preCICE's tooling."""

from collections.abc import Iterator

from awr_coupling.config.schema import DOCUMENT
from awr_coupling.config.tags import Tag

_ROOT = "precice-configuration"


def as_xml() -> str:
    """Return a skeleton with every tag. An optional attribute shows its default."""

    def lines(name: str, tag: Tag, indent: str) -> Iterator[str]:
        attributes = "".join(f' {key}="{value}"' for key, value in _attributes(tag).items())
        yield f"{indent}<{name}{attributes}{'>' if tag.children else '/>'}\n"
        for child in tag.children.items():
            yield from lines(*child, indent + "  ")
        if tag.children:
            yield f"{indent}</{name}>\n"

    return "".join(lines(_ROOT, DOCUMENT.children[_ROOT], ""))


def as_dtd() -> str:
    """A name may stand for several tags, which a DTD cannot tell apart: it allows what any does."""
    by_name: dict[str, list[Tag]] = {}
    for path, tag in _walk((_ROOT,), DOCUMENT.children[_ROOT]):
        by_name.setdefault(path[-1], []).append(tag)
    lines = []
    for name, tags in by_name.items():
        children = "|".join(dict.fromkeys(child for tag in tags for child in tag.children))
        lines.append(f"<!ELEMENT {name} {f'({children})*' if children else 'EMPTY'}>\n")
        for key in dict.fromkeys(key for tag in tags for key in (*_attributes(tag), *tag.hints)):
            use = "#REQUIRED" if all(key in tag.required for tag in tags) else "#IMPLIED"
            lines.append(f"<!ATTLIST {name} {key} CDATA {use}>\n")
    return "".join(lines)


def as_markdown() -> str:
    rows = ["| tag | attributes |\n|---|---|\n"]
    for path, tag in _walk((_ROOT,), DOCUMENT.children[_ROOT]):
        attributes = ", ".join(f'`{key}="{value}"`' for key, value in _attributes(tag).items())
        rows.append(f"| `{' / '.join(path[1:] or path)}` | {attributes} |\n")
    return "".join(rows)


def _walk(path: tuple[str, ...], tag: Tag) -> Iterator[tuple[tuple[str, ...], Tag]]:
    yield path, tag
    for name, child in tag.children.items():
        yield from _walk((*path, name), child)


def _attributes(tag: Tag) -> dict[str, str]:
    defaults = {
        key: "{optional}" if value is None else str(value).lower()
        for key, (_, value) in tag.optional.items()
    }
    return dict.fromkeys(tag.required, "{required}") | defaults
