"""Builds HTML as a tree, so that no text can ever become markup."""

import base64
from collections.abc import Iterable, Mapping, Sequence
from xml.etree.ElementTree import Element

Child = Element | str


def tag(name: str, /, *children: Child, **attributes: str) -> Element:
    """Return an element. Write `class_` for the attribute "class"."""
    element = Element(name, {k.rstrip("_").replace("_", "-"): v for k, v in attributes.items()})
    for child in children:
        if isinstance(child, Element):
            element.append(child)
        elif len(element):
            element[-1].tail = (element[-1].tail or "") + child
        else:
            element.text = (element.text or "") + child
    return element


def with_code(text: str) -> list[Child]:
    """Set what stands between backticks as code."""
    return [tag("code", part) if index % 2 else part for index, part in enumerate(text.split("`"))]


def table(heads: Sequence[str], rows: Iterable[Sequence[Child]]) -> Element:
    head = tag("tr", *(tag("th", text, scope="col") for text in heads))
    body = (tag("tr", *(tag("td", cell) for cell in row)) for row in rows)
    return tag("div", tag("table", tag("thead", head), tag("tbody", *body)), class_="table")


def picture(svg: bytes, title: str, *caption: Child) -> Element:
    source = f"data:image/svg+xml;base64,{base64.b64encode(svg).decode()}"
    return tag("figure", tag("img", src=source, alt=title), tag("figcaption", *caption))


def legend(colours: Mapping[str, str]) -> Element:
    keys = (
        tag("span", tag("i", style=f"background:{colour}"), label)
        for label, colour in colours.items()
    )
    return tag("p", *keys, class_="legend")


def bar(parts: Iterable[tuple[float, str]]) -> Element:
    """Return a stacked bar. Each part is a share of the full width, with its colour."""
    spans = (tag("i", style=f"width:{share:.2%};background:{colour}") for share, colour in parts)
    return tag("div", *spans, class_="bar")
