"""Attribute values. Each parser raises `ValueError` with the rest of a sentence about the value."""

import math
import re
import shlex
from collections.abc import Callable

from awr_coupling.config.limits import LONGEST_NAME
from awr_coupling.errors import suggest

_NUMBER = re.compile(r"[+-]?(\d+(\.\d*)?|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")
_TRUE = ("true", "yes", "on", "1")
_FALSE = ("false", "no", "off", "0")


def text(value: str) -> str:
    return value


def path(value: str) -> str:
    if not value.strip():
        raise ValueError("is empty.")
    return value.strip()


def directory(value: str) -> str:
    return value.strip() or "."


def name(value: str) -> str:
    if len(result := path(value)) > LONGEST_NAME:
        raise ValueError(f"is longer than {LONGEST_NAME} characters.")
    if _CONTROL.search(result):
        raise ValueError("holds a line break or another control character.")
    return result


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


def non_negative(value: str) -> float:
    if (result := number(value)) < 0:
        raise ValueError("must not be negative.")
    return result


def count(value: str) -> int:
    if (result := integer(value)) < 1:
        raise ValueError("must be at least 1.")
    return result


def count_from_zero(value: str) -> int:
    non_negative(value)
    return integer(value)


def within(parse: Callable[[str], float], least: int, most: int) -> Callable[[str], float]:
    """Return a parser that also refuses what lies outside a closed range."""

    def parse_within(value: str) -> float:
        if not least <= (result := parse(value)) <= most:
            either = most == least + 1
            span = f"be {least} or {most}" if either else f"lie between {least} and {most}"
            raise ValueError(f"must {span}.")
        return result

    return parse_within


def overlap(value: str) -> float:
    if not 0 <= (result := number(value)) < 1:
        raise ValueError("must be at least 0 and less than 1.")
    return result


def fraction(value: str) -> float:
    if not 0 < (result := number(value)) <= 1:
        raise ValueError("must be greater than 0 and at most 1.")
    return result


def relaxation(value: str) -> float:
    if not 0 < (result := number(value)) < 2:
        raise ValueError("must lie between 0 and 2, where 1 is no relaxation.")
    return result


def point(value: str) -> tuple[float, ...]:
    if ";" not in value:
        raise ValueError("is not a point. Separate its coordinates by semicolons: 0.5; 1.")
    return tuple(number(part) for part in value.strip().removesuffix(";").split(";"))


def command(value: str) -> tuple[str, ...]:
    """Split a command into words by a shell's rules of quoting. No shell runs it."""
    try:
        words = tuple(shlex.split(path(value)))
    except ValueError as error:
        raise ValueError(f"is not a command: {str(error).lower().rstrip('.')}.") from None
    if operators := {"&&", "||", "|", ";", ">", ">>", "<", "&"}.intersection(words):
        raise ValueError(
            f"holds {min(operators)}, but no shell runs the command. Put it into a script."
        )
    return words


def choice(*valid: str) -> Callable[[str], str]:
    """Return a parser for one of `valid`."""

    def parse(value: str) -> str:
        if (word := value.strip()) not in valid:
            raise ValueError(f"is unknown. {suggest(word, valid)}")
        return word

    return parse
