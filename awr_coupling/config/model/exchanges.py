"""The way of one data from a solver to another."""

from dataclasses import dataclass

from awr_coupling.config.model.mappings import MeshMapping
from awr_coupling.config.model.meshes import Bounds, FieldName


@dataclass(frozen=True)
class Route:
    """A mesh that a solver works on, and the mapping between it and the exchanged mesh."""

    mesh: str
    mapping: MeshMapping | None


@dataclass(frozen=True)
class Exchange:
    name: FieldName
    sender: str
    receiver: str
    initialize: bool
    substeps: bool
    written_on: Route
    read_on: tuple[Route, ...]
    bounds: Bounds | None = None
    inputs: tuple[tuple[str, Route], ...] | None = None
    """If the sender's actions change the data: what they start from, and how each gets there."""

    @property
    def written_routes(self) -> tuple[Route, ...]:
        return tuple(dict.fromkeys([self.written_on, *(route for _, route in self.inputs or ())]))
