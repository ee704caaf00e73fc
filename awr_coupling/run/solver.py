"""What a run needs to know of the solver."""

from collections.abc import Mapping
from typing import Any, Protocol

from awr_coupling import _native
from awr_coupling.config.model import Config, FieldName, ParticipantConfig
from awr_coupling.partition.set_up import Given, Partition


class Solver(Protocol):
    config: Config
    participant: ParticipantConfig
    reset: set[str]
    """The meshes that the solver has begun anew since the last set-up."""
    buffers: dict[tuple[str, str], tuple[_native.WriteBuffer, int]]

    def field(self, name: FieldName) -> _native.Field: ...

    def given(self, ranks: int) -> Given:
        """Return what the solver has said of its meshes, on one of so many ranks."""

    def take(self, partition: Partition) -> None:
        """Learn of the meshes that have been received."""

    def adopt(self, state: Mapping[str, Any]) -> None:
        """Take the meshes that a restart point has, in the place of those that it has set."""
