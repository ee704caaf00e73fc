"""A whole mesh: the vertices and elements of all ranks, in the order of the ranks."""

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
