"""The way of one data from a solver to another."""

from dataclasses import dataclass

from awr_coupling.config.model.mappings import MeshMapping
from awr_coupling.config.model.meshes import FieldName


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
