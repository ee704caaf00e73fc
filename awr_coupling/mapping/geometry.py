"""A whole mesh: the vertices and elements of all ranks, in the order of the ranks."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from awr_coupling.arrays import Floats

Elements = NDArray[np.int64]


@dataclass(frozen=True)
class Geometry:
    """Elements are rows of vertex indices, as the solver gave them: faces imply their edges."""

    vertices: Floats
    edges: Elements = field(default_factory=lambda: np.empty((0, 2), np.int64))
    triangles: Elements = field(default_factory=lambda: np.empty((0, 3), np.int64))
    tetrahedra: Elements = field(default_factory=lambda: np.empty((0, 4), np.int64))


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
