"""Keeps a solver's settings away from the library's arithmetic.

Within a shielded call, and on its thread alone, numpy ignores floating-point errors, Python ignores
warnings, and the processor rounds to nearest and traps nothing. What a user must know goes to the
logger. One step a window leaves little time for this, which rules out `warnings.catch_warnings`
(not safe with threads either) and numpy 1's `errstate`.
"""

import threading
import warnings
from collections.abc import Callable
from functools import partial, wraps
from importlib import import_module
from typing import Any, ParamSpec, TypeVar

import numpy as np

from awr_coupling._native import with_default_arithmetic

P = ParamSpec("P")
T = TypeVar("T")


class _Pattern(threading.local):
    """Stands for a filter's regular expression. It matches on shielded threads only."""

    match: Callable[[str], object] = frozenset[str]().__contains__


_pattern = _Pattern()
_FILTER = ("ignore", _pattern, Warning, None, 0)
_get_errors: Any = vars(np).get("geterrobj")
_set_errors: Any = vars(np).get("seterrobj")
_DEFAULT_ERRORS = [8192, 521, None]
"""numpy 1's buffer size, a mask that warns of all but underflow, and no callback."""
_harmless_filters: list[Any] = []


def call_shielded(function: Callable[[], T]) -> T:
    filters: Any = warnings.filters
    outer = _pattern.match
    try:
        _pattern.match = id
        filters.insert(0, _FILTER)
        if _get_errors is None:
            with np.errstate(all="ignore"):
                return with_default_arithmetic(function)
        solvers = _get_errors()
        try:
            _set_errors([8192, 0, None])  # A new list, since `np.errstate` changes it in place.
            return with_default_arithmetic(function)
        finally:
            _set_errors(solvers)
    finally:
        _pattern.match = outer
        try:  # noqa: SIM105 (`suppress` would double the cost)
            filters.remove(_FILTER)
        except ValueError:  # Another thread has reset the filters.
            pass


def call_often(function: Callable[[], T]) -> T:
    """Like `call_shielded`, but keep numpy's defaults, and filters that raise nothing."""
    global _harmless_filters
    filters: Any = warnings.filters
    if filters != _harmless_filters:
        if any(action == "error" for action, *_ in filters):
            return call_shielded(function)
        _harmless_filters = list(filters)
    if _get_errors is None or _get_errors() != _DEFAULT_ERRORS:
        return call_shielded(function)
    return with_default_arithmetic(function)


def shielded(function: Callable[P, T]) -> Callable[P, T]:
    @wraps(function)
    def wrapper(*arguments: P.args, **keywords: P.kwargs) -> T:
        return call_shielded(partial(function, *arguments, **keywords))

    return wrapper


# libxml2 divides by zero as it is loaded, which would spring a trap that is set already.
call_shielded(partial(import_module, "lxml.etree"))
