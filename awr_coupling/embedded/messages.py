"""Puts errors in the words of a compiled solver's language."""

import re
import sys

from awr_coupling.connection.connection import describe
from awr_coupling.errors import CouplingError, PeerError
from awr_coupling.participant import Participant

_ADDITIONS = (
    "get_last_iteration",
    "get_restart_directory",
    "get_time",
    "reject_step",
    "report_steady",
    "requires_reading_restart",
    "requires_writing_restart",
    "set_relaxation",
)
_PREFIXES = (("", "awr::"), ("precicec_", "awrc_"), ("precicef_", "awrf_"))
"""Of preCICE's calls and of ours, in the order of `Language` in native/libprecice."""
_FORTRAN = 2


def explain(error: BaseException, language: int) -> str:
    """Return an error's message. If the solver ends before its next step, the peers hear it too."""
    sys.last_value = error
    if not isinstance(error, CouplingError):
        return describe(error)
    if not isinstance(error, PeerError):  # A peer has its own language.
        error.args = (
            re.sub(r"\b(\w+)(?=\(\))", lambda call: _named(call[1], language), str(error)),
        )
    return str(error)


def _named(call: str, language: int) -> str:
    if not hasattr(Participant, call):
        return call
    prefix = _PREFIXES[language][call in _ADDITIONS]
    if language == _FORTRAN:
        return prefix + call
    first, *others = call.split("_")
    return prefix + first + "".join("IDs" if word == "ids" else word.title() for word in others)
