"""The library's errors, and the wording that their messages share."""

import difflib
from collections.abc import Iterable


class CouplingError(RuntimeError):
    """The base of all errors that the library raises."""


class ConfigError(CouplingError):
    """The configuration is wrong."""


class UsageError(CouplingError):
    """A call was out of order or had a bad argument. It changed nothing."""


class PeerError(CouplingError):
    """Another participant or rank failed, left or cannot be reached."""


class ConvergenceError(CouplingError):
    """The coupling iteration diverges, stalls or misses a strict limit."""


class RestartError(CouplingError):
    """A restart point cannot be written, or the run cannot resume from those that there are."""


def suggest(name: str, valid: Iterable[str], form: str = '"{}"') -> str:
    """Return a sentence that offers the valid name nearest to `name`, or else all of them."""
    by_case = {choice.lower(): choice for choice in valid}
    if nearest := difflib.get_close_matches(name.lower(), by_case, n=1):
        return f"Did you mean {form.format(by_case[nearest[0]])}?"
    if not by_case:
        return "There is none to choose from."
    return f"The choices are {', '.join(form.format(choice) for choice in by_case.values())}."
