"""Vertices and elements. A whole mesh has those of all ranks, in the order of the ranks."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from awr_coupling.arrays import Floats, Ids
from awr_coupling.mapping.points import bounds

Elements = NDArray[np.int64]


@dataclass(frozen=True)
class Geometry:
    """Elements are rows of vertex indices, as the solver gave them: faces imply their edges."""

    vertices: Floats
    edges: Elements = field(default_factory=lambda: np.empty((0, 2), np.int64))
    triangles: Elements = field(default_factory=lambda: np.empty((0, 3), np.int64))
    tetrahedra: Elements = field(default_factory=lambda: np.empty((0, 4), np.int64))

    @property
    def elements(self) -> tuple[Elements, Elements, Elements]:
        return self.edges, self.triangles, self.tetrahedra

    @property
    def corners(self) -> int:
        """Of the largest elements, or 1 if there are none."""
        return max((given.shape[1] for given in self.elements if len(given)), default=1)


class Extent(NamedTuple):
    """What a rank can know of a whole mesh at no cost."""

    size: int
    bounds: Floats
    """Zeros if it has no vertices."""
    corners: int

    @staticmethod
    def of(whole: Geometry) -> "Extent":
        size, dimensions = whole.vertices.shape
        box = bounds(whole.vertices) if size else np.zeros((2, dimensions))
        return Extent(size, box, whole.corners)


@dataclass(frozen=True)
class Section:
    """Consecutive vertices of a mesh. Those of all ranks, in their order, make the whole."""

    first: int
    """The place of its first vertex in the whole."""
    vertices: Floats
    cells: Mapping[int, Elements]
    """By the number of corners (2, 3, 4): elements and their sides, as places in the whole.

    Each is in the section of its first corner, and the others may be outside it.
    """
    areas: Floats | None
    """Each vertex's weight in the integral over the surface. None if the whole has no surface."""


class Placed(NamedTuple):
    """Where a watch-point lies, the same on all ranks. On an empty mesh, it has no vertices."""

    vertices: Ids
    """Places in the whole mesh."""
    weights: Floats
    position: Floats
