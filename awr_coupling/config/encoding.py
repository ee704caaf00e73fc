"""Turns a file, however an editor saved it, into text."""

import codecs
import contextlib
import re
from pathlib import Path

from awr_coupling.config.limits import MOST_BYTES
from awr_coupling.errors import ConfigError

_MARKS = (  # UTF-32's come first, because they start like UTF-16's.
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "UTF-8"),
)
_DECLARED = re.compile(
    rb"""\s*<\?xml[^>]*encoding\s*=\s*["']((?!utf-?(?:16|32))[\w.-]{1,40})""", re.IGNORECASE
)
_ESCAPES = r"<a>\u0041+AEE-"  # Some of Python's codecs are no code pages, and would change this.
_DECLARATION = re.compile(r"\A\s*<\?xml\s[^>]*\?>")
_COMMENT = re.compile(r"<!--.*?-->|(<!--).*", re.DOTALL)
_UNDECODED = "\N{REPLACEMENT CHARACTER}"


def read_text(path: Path) -> str:
    """Return the XML in a file, with empty comments, no declaration, and its lines unmoved."""
    try:
        with path.open("rb") as stream:
            content = stream.read(MOST_BYTES + 1)
    except OSError as error:
        raise ConfigError(f"Cannot read {path.absolute()}: {error.strerror}.") from None
    if len(content) > MOST_BYTES:
        raise ConfigError(f"{path}: a configuration may have at most {MOST_BYTES >> 20} MiB.")
    encoding = _marked_encoding(content) or _declared_encoding(content, path)
    text = _markup(content, encoding)
    # A stray byte does no harm in a comment. In a name, it would be a guess.
    if _UNDECODED in text:
        line = line_at(text, text.index(_UNDECODED))
        raise ConfigError(f"{path}:{line}: the file is not in {encoding} here. Save it as UTF-8.")
    is_legacy = not text.isascii() and not codecs.lookup(encoding).name.startswith("utf")
    if is_legacy and _UNDECODED not in _markup(content, "UTF-8"):
        raise ConfigError(
            f'{path}:1: the file declares the encoding "{encoding}", but looks like UTF-8. '
            'Save it as UTF-8, and declare encoding="UTF-8".'
        )
    return text


def exact_encoding(content: bytes, path: Path) -> str:
    """Return a file's encoding, in a form that keeps its byte-order mark as a character."""
    encoding = _marked_encoding(content) or _declared_encoding(content, path)
    if encoding in ("utf-16", "utf-32"):
        return f"{encoding}-le" if content.startswith(codecs.BOM_LE) else f"{encoding}-be"
    return encoding


def line_at(text: str, position: int) -> int:
    return text.count("\n", 0, position) + 1


def _marked_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    # XML starts with an ASCII character, of which UTF-16 leaves one byte zero.
    return {0: "utf-16-be", 1: "utf-16-le"}.get(content.find(b"\0", 0, 2))


def _declared_encoding(content: bytes, path: Path) -> str:
    declared = _DECLARED.match(content)
    encoding = declared[1].decode() if declared else "UTF-8"
    with contextlib.suppress(LookupError, UnicodeError):
        if _ESCAPES.encode().decode(encoding, "replace") == _ESCAPES:
            return encoding
    raise ConfigError(f'{path}:1: the encoding "{encoding}" is unknown. Use UTF-8.')


def _markup(content: bytes, encoding: str) -> str:
    text = content.decode(encoding, "replace").lstrip("\N{BYTE ORDER MARK}")
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    # Of a comment that never ends, the start is left for the parser to find fault with.
    text = _COMMENT.sub(lambda match: match[1] or f"<!--{_line_breaks(match)}-->", text)
    return _DECLARATION.sub(_line_breaks, text)


def _line_breaks(match: re.Match[str]) -> str:
    return "\n" * match[0].count("\n")
