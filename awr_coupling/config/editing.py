"""Changes a configuration's text in place, so that its comments and its layout stay."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from fnmatch import fnmatchcase

_COMMENT = re.compile(r"<!--.*?-->", re.DOTALL)
_MARKUP = re.compile(
    r"""<!--.*?-->|<!\[CDATA\[.*?\]\]>|<\?.*?\?>"""
    r"""|<(?P<closes>/?)(?P<tag>[^\s/>]+)(?:"[^"]*"|'[^']*'|[^"'>])*>""",
    re.DOTALL,
)
_ATTRIBUTE = re.compile(r"""\s+(?P<name>[^\s=]+)\s*=\s*(["'])(?P<value>.*?)\2""", re.DOTALL)
_LINE_BREAK = re.compile(r"\r\n|\r|\n")


@dataclass
class Element:
    """Where it stands in the text. An element that closes itself has one tag for both."""

    opening: re.Match[str]
    closing: re.Match[str]
    children: list["Element"] = field(default_factory=list)

    @property
    def tag(self) -> str:
        return self.opening["tag"]

    def all(self, pattern: str) -> list["Element"]:
        return [child for child in self.children if fnmatchcase(child.tag, pattern)]

    def attribute(self, name: str) -> re.Match[str] | None:
        found = _ATTRIBUTE.finditer(self.opening.string, *self.opening.span())
        return next((match for match in found if match["name"] == name), None)


class Editor:
    """Collects changes to well-formed XML. No two of them may overlap."""

    def __init__(self, text: str) -> None:
        self._text = text
        self._changes: list[tuple[int, int, str]] = []
        tags = (match for match in _MARKUP.finditer(text) if match["tag"])
        self.root = _element(next(tags), tags)

    def result(self) -> str:
        text = self._text
        for start, end, new in sorted(self._changes, key=lambda change: change[:2])[::-1]:
            text = text[:start] + new + text[end:]
        return text

    def rename(self, element: Element, tag: str) -> None:
        self._changes += {(*each.span("tag"), tag) for each in (element.opening, element.closing)}

    def set_attribute(self, element: Element, name: str, value: str | None) -> None:
        """Change an attribute that is there, or with None remove it."""
        if match := element.attribute(name):
            self._changes.append((*match.span(0 if value is None else "value"), value or ""))

    def replace(self, element: Element, new: str) -> None:
        """Put text in an element's place, after the comments that were inside it."""
        start, end = element.opening.start(), element.closing.end()
        space = self._space_before(element)
        parts = [*_COMMENT.findall(self._text, start, end), *[new] * bool(new)]
        self._changes.append((start - len(space), end, "".join(space + part for part in parts)))

    def append(self, parent: Element, new: str) -> None:
        """Add a last child, indented like the one before it."""
        end = len(self._text[: parent.closing.start()].rstrip())
        self._changes.append((end, end, self._space_before(parent.children[-1]) + new))

    def _space_before(self, element: Element) -> str:
        """Return the indentation with its line break, or else the spaces before it on its line."""
        before = self._text[: element.opening.start()]
        space = before[len(before.rstrip()) :]
        return space[max((match.start() for match in _LINE_BREAK.finditer(space)), default=0) :]


def _element(opening: re.Match[str], tags: Iterator[re.Match[str]]) -> Element:
    element = Element(opening, opening)
    while not opening[0].endswith("/>"):
        if (tag := next(tags))["closes"]:
            element.closing = tag
            break
        element.children.append(_element(tag, tags))
    return element
