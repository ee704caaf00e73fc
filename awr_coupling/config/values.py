"""Attribute values. Each parser raises `ValueError` with the rest of a sentence about the value."""

import math
import re
import shlex
from collections.abc import Callable

from awr_coupling.errors import suggest

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_TRUE = ("true", "yes", "on", "1")
_FALSE = ("false", "no", "off", "0")


def text(value: str) -> str:
    return value


def name(value: str) -> str:
    if not value.strip():
        raise ValueError("is empty.")
    return value.strip()


def boolean(value: str) -> bool:
    word = value.strip().lower()
    if word not in _TRUE + _FALSE:
        raise ValueError('is not a boolean. Write "true" or "false".')
    return word in _TRUE


def number(value: str) -> float:
    """Read a decimal number or, as preCICE does, one fraction."""
    parts = [part.strip() for part in value.split("/")]
    if len(parts) > 2 or not all(_NUMBER.fullmatch(part) for part in parts):
        if "," in value:
            raise ValueError("has a comma. Write a decimal point, and no thousands separator.")
        raise ValueError("is not a number. Write one like 0.5, 1e-3 or 1/3, with no unit.")
    divisor = float(parts[1]) if len(parts) == 2 else 1.0
    result = float(parts[0]) / divisor if divisor else math.inf
    if not math.isfinite(result):
        raise ValueError("is not finite.")
    return result


def integer(value: str) -> int:
    result = number(value)
    if not result.is_integer() or abs(result) > 2**53:
        raise ValueError("is not a whole number, or is too large.")
    return int(result)


def positive(value: str) -> float:
    if (result := number(value)) <= 0:
        raise ValueError("must be greater than 0.")
    return result


def count(value: str) -> int:
    if (result := integer(value)) < 1:
        raise ValueError("must be at least 1.")
    return result


def relative_limit(value: str) -> float:
    if not 0 < (result := number(value)) <= 1:
        raise ValueError("must be greater than 0 and at most 1.")
    return result


def relaxation(value: str) -> float:
    if not 0 < (result := number(value)) < 2:
        raise ValueError("must lie between 0 and 2, where 1 is no relaxation.")
    return result


def dimensions(value: str) -> int:
    if (result := integer(value)) not in (2, 3):
        raise ValueError("must be 2 or 3.")
    return result


def port(value: str) -> int:
    if not 0 <= (result := integer(value)) <= 65535:
        raise ValueError("must lie between 0 (any free port) and 65535.")
    return result


def command(value: str) -> tuple[str, ...]:
    """Split a command into words by a shell's rules of quoting. No shell runs it."""
    try:
        words = tuple(shlex.split(name(value)))
    except ValueError as error:
        raise ValueError(f"is not a command: {str(error).lower().rstrip('.')}.") from None
    if operators := {"&&", "||", "|", ";", ">", ">>", "<", "&"}.intersection(words):
        raise ValueError(
            f"holds {min(operators)}, but no shell runs the command. Put it into a script."
        )
    return words


def choice(*valid: str, unsupported: tuple[str, ...] = ()) -> Callable[[str], str]:
    """Return a parser for one of `valid`. The `unsupported` are preCICE's other choices."""

    def parse(value: str) -> str:
        word = value.strip()
        if word in unsupported:
            raise ValueError(f"is not supported. {suggest('', valid)}")
        if word not in valid:
            raise ValueError(f"is unknown. {suggest(word, valid)}")
        return word

    return parse


def only(parse: Callable[[str], object], supported: str) -> Callable[[str], object]:
    """Return a parser for a setting of preCICE's of which one value is implemented."""

    def parse_only(value: str) -> object:
        if (result := parse(value)) != parse(supported):
            raise ValueError(f'is not supported: only "{supported}" is.')
        return result

    return parse_only
