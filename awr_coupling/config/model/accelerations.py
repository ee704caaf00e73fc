"""Accelerations. The `repr` of each is in restart points, so a new field must stay out of it."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from awr_coupling.config.model.meshes import FieldName


@dataclass(frozen=True)
class Constant:
    factor: float


@dataclass(frozen=True)
class Variable:
    factors: Mapping[FieldName, tuple[float, float, float]]
    """For the shapes Jacobi, sender ahead and receiver ahead. Empty if they are to be estimated."""


@dataclass(frozen=True)
class Preconditioner:
    kind: str
    freeze_after: int
    """The number of windows after which the weights stay; below 1, they never do."""
    update_on_threshold: bool


@dataclass(frozen=True)
class Aitken:
    primary: Mapping[FieldName, float]
    """The fields that determine the factor, each with its scale."""
    initial_relaxation: float
    preconditioner: Preconditioner


@dataclass(frozen=True)
class JacobianRestart:
    kind: str
    chunk_size: int
    reused_windows: int
    truncation: float


@dataclass(frozen=True)
class QuasiNewton:
    primary: Mapping[FieldName, float]
    """The fields that determine the coefficients, each with its scale."""
    initial_relaxation: float
    enforce_relaxation: bool
    max_columns: int
    reused_windows: int
    filter: str
    filter_limit: float
    preconditioner: Preconditioner
    reduced_grid: bool
    jacobian: JacobianRestart | None
    """With IQN-IMVJ, how the Jacobian is kept small. None with IQN-ILS."""
    on_violation: str = field(default="ignore", repr=False)
    """What becomes of a step that leaves the bounds of a data."""


@dataclass(frozen=True)
class Auto:
    """Block quasi-Newton and a learned predictor. It has no settings."""


Acceleration = Constant | Variable | Aitken | QuasiNewton | Auto | None
