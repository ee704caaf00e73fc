"""Data, and the meshes that they live on."""

from collections.abc import Mapping
from dataclasses import dataclass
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


@dataclass(frozen=True)
class Mesh:
    name: str
    dimensions: int
    components: Mapping[str, int]
    """For each data on the mesh, the number of values at a vertex."""
