"""Data, and the meshes that they live on."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple


class FieldName(NamedTuple):
    """One data on one mesh."""

    mesh: str
    data: str


@dataclass(frozen=True)
class Data:
    name: str
    is_vector: bool
    degree: int
    local: bool
    """Whether it is interpolated in time on a trailing stencil, and not by a B-spline."""


class Bounds(NamedTuple):
    """Of each component. They may be infinite."""

    lower: tuple[float, ...]
    upper: tuple[float, ...]


@dataclass(frozen=True)
class Mesh:
    name: str
    dimensions: int
    components: Mapping[str, int]
    """For each data on the mesh, the number of values at a vertex."""
    bounds: Mapping[str, Bounds] = field(default_factory=dict)
    """Of the data that have any."""
    derivatives: tuple[str, ...] = ()
    """The data that the XML does not name, since they are derivatives of its own."""
