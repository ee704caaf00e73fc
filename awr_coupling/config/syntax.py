"""Parses XML, strictly and within limits."""

import re
from pathlib import Path

from lxml import etree

from awr_coupling.config.encoding import line_at, read_text
from awr_coupling.config.limits import DEEPEST, MOST_ATTRIBUTES, MOST_MARKUP, MOST_TAGS
from awr_coupling.errors import ConfigError

# preCICE's prefixes, as in <data:scalar>, are undeclared, which a strict parser refuses. A
# recovering one will not do: libxml2 reports 100 errors at most, and may then mend a real one in
# silence. So the parser is shown another character in the colon's place.
_COLON = "\N{MIDDLE DOT}"
_PREFIX = re.compile(r"(</?[\w.-]+):")
_START_TAG = re.compile(r"<[^!/?<][^<]*")
_FORBIDDEN = re.compile(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]")
_ATTRIBUTE = re.compile(r"""=\s*["']""")


def read_tree(path: Path) -> etree._Element:
    """Return the root element of a file."""
    text = read_text(path)
    _check_before_parsing(text, path)
    parser = etree.XMLParser(
        resolve_entities=False, no_network=True, remove_comments=True, remove_pis=True
    )
    try:
        root = etree.fromstring(_PREFIX.sub(rf"\1{_COLON}", text).encode(), parser)
    except etree.XMLSyntaxError as error:
        cause = re.sub(r"\s*, line \d+, column \d+$", "", error.msg).replace(_COLON, ":")
        if not cause.startswith("Excessive depth"):
            raise ConfigError(f"{path}:{error.lineno}: not well-formed XML: {cause}") from None
        raise _too_deep(path, error.lineno) from None
    if (too_deep := root.find("/".join("*" * DEEPEST))) is not None:
        raise _too_deep(path, too_deep.sourceline)
    return root


def tag_name(element: etree._Element) -> str:
    """Return the tag as written, even in a file that declares a namespace."""
    return element.tag.rpartition("}")[2].replace(_COLON, ":")


def has_lost_tag(text: str | None) -> bool:
    """Whether text between tags, which means nothing, looks like a tag that lacks its "<"."""
    return bool(text and _ATTRIBUTE.search(text))


def _check_before_parsing(text: str, path: Path) -> None:
    def error(position: int, complaint: str) -> ConfigError:
        return ConfigError(f"{path}:{line_at(text, position)}: {complaint}")

    if not text.strip():
        raise error(0, "the file holds no XML.")
    if (position := text.find("<!DOCTYPE")) >= 0:
        raise error(position, "remove the <!DOCTYPE>. Entities are never expanded.")
    if found := _FORBIDDEN.search(text):
        raise error(found.start(), f"XML forbids the character U+{ord(found[0]):04X}. Remove it.")
    if text.count("<") + text.count("&") > MOST_MARKUP:
        raise error(0, f"a configuration may have at most {MOST_MARKUP:,} of < and &.")
    for count, tag in enumerate(_START_TAG.finditer(text), 1):
        if count > MOST_TAGS:
            raise error(tag.start(), f"a configuration may have at most {MOST_TAGS:,} tags.")
        if len(_ATTRIBUTE.findall(tag[0])) > MOST_ATTRIBUTES:
            raise error(tag.start(), f"a tag may have at most {MOST_ATTRIBUTES} attributes.")


def _too_deep(path: Path, line: object) -> ConfigError:
    return ConfigError(f"{path}:{line}: tags may be nested at most {DEEPEST} deep.")
