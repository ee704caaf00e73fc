"""The solver's calls, their order and their arguments."""

from awr_coupling.participant.calls import Participant

__all__ = ["Participant"]
