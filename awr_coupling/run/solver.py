"""What a run needs to know of the solver."""

from collections.abc import Mapping
from typing import Protocol

from awr_coupling import _native
from awr_coupling.arrays import Floats, Ids
from awr_coupling.config.model import Config, Exchange, FieldName, ParticipantConfig
from awr_coupling.mapping.geometry import Geometry


class Solver(Protocol):
    config: Config
    participant: ParticipantConfig
    relaxation: dict[Exchange, tuple[str, Floats]]
    buffers: dict[tuple[str, str], tuple[_native.WriteBuffer, int]]
    received_sizes: dict[str, int]

    def field(self, name: FieldName) -> _native.Field: ...

    def geometries(self) -> Mapping[str, Geometry]:
        """Return this rank's part of each mesh that it provides."""

    def access(self, mesh: str, whole: Floats, ranks: int) -> Ids:
        """Take this rank's vertices of a received mesh, and return their places there."""
