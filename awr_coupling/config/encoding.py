"""Turns a file, however an editor saved it, into text."""

import codecs
import re
from pathlib import Path

from awr_coupling.errors import ConfigError

_LARGEST = 16 << 20
_STARTS = (  # UTF-32's come first, because they start like UTF-16's.
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (b"<\0", "utf-16-le"),
    (b"\0<", "utf-16-be"),
)
_DECLARED = re.compile(rb"""\s*<\?xml[^>]*encoding\s*=\s*["']((?!utf-?(?:16|32))[\w.-]+)""", re.I)
_DECLARATION = re.compile(r"\A\s*<\?xml\s[^>]*\?>")
_COMMENT = re.compile(r"<!--.*?(?:-->|\Z)", re.DOTALL)
_UNDECODED = "\N{REPLACEMENT CHARACTER}"


def read_text(path: Path) -> str:
    """Return the XML in a file, without its declaration and with its lines where they were."""
    try:
        with path.open("rb") as stream:
            content = stream.read(_LARGEST + 1)
    except OSError as error:
        raise ConfigError(f"Cannot read {path.absolute()}: {error.strerror}.") from None
    if len(content) > _LARGEST:
        raise ConfigError(f"{path}: a configuration may have at most {_LARGEST >> 20} MiB.")
    declared = _DECLARED.match(content)
    marked = (encoding for start, encoding in _STARTS if content.startswith(start))
    encoding = next(marked, declared[1].decode() if declared else "utf-8")
    try:
        text = content.decode(encoding, "replace")
    except (LookupError, UnicodeError):
        raise ConfigError(f'{path}:1: the encoding "{encoding}" is unknown. Use UTF-8.') from None
    # A stray byte does no harm in a comment. In a name, it would be a guess.
    before, undecoded, _ = _COMMENT.sub(_keep_lines, text).partition(_UNDECODED)
    if undecoded:
        line = before.count("\n") + 1
        raise ConfigError(f"{path}:{line}: the file is not in {encoding} here. Save it as UTF-8.")
    return _DECLARATION.sub(_keep_lines, text)


def _keep_lines(match: re.Match[str]) -> str:
    return "\n" * match[0].count("\n")
