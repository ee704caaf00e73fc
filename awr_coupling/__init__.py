"""Couple simulation codes in time by asynchronous waveform relaxation."""

from awr_coupling.acceleration.optimal import Material, optimal_relaxation
from awr_coupling.acceleration.relaxation import Relaxation
from awr_coupling.errors import (
    ConfigError,
    ConvergenceError,
    CouplingError,
    PeerError,
    RestartError,
    UsageError,
)
from awr_coupling.participant import Participant
from awr_coupling.schemes.convergence import Iteration
from awr_coupling.schemes.measures import Residual
from awr_coupling.version import __version__, get_version_information

__all__ = [
    "ConfigError",
    "ConvergenceError",
    "CouplingError",
    "Iteration",
    "Material",
    "Participant",
    "PeerError",
    "Relaxation",
    "Residual",
    "RestartError",
    "UsageError",
    "__version__",
    "get_version_information",
    "optimal_relaxation",
]
