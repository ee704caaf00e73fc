"""Balls of other radii than the common one, where a mesh is much finer or coarser than elsewhere.

The rules are in native/mapping/grading.hpp, since mappings just in time follow them too.
"""

import numpy as np

from awr_coupling import _native
from awr_coupling.arrays import Floats, Ids
from awr_coupling.config.model import RadialBasis
from awr_coupling.mapping.nearest_neighbor import Neighbors
from awr_coupling.mapping.sparse import Lists, Sparse
from awr_coupling.mapping.surroundings import Scales

RADII = 3
"""The vertices within so many radii of a point, its own or the common one, decide on its balls."""


class Grading:
    def __init__(self, basis: RadialBasis, tree: Neighbors, bounds: Floats, scales: Scales) -> None:
        self._vertices = tree.vertices
        self._common = 0.0 if scales.is_small else scales.radius
        wanted = basis.vertices_per_cluster, basis.relative_overlap
        self.native = _native.Grading(tree.vertices, tree.native, bounds, self._common, *wanted)

    def radii(self, points: Floats, closest: Ids) -> Floats:
        """Return the radius for points with these nearest vertices, or 0 for the common one."""
        return self.native.radii_at(points, closest)

    def widest(self, radii: Floats) -> Floats:
        return np.maximum(radii, self._common)

    def balls(self, points: Floats, radii: Floats) -> tuple[Floats, Floats, Sparse]:
        """Return the middles and the radii of the points' balls, and their distances to those."""
        rows, centers, widths = self.native.balls_at(points, radii)
        return self._vertices[centers], widths, Sparse(*rows, len(centers)).transposed()

    def members(self, middles: Floats, radii: Floats) -> Lists:
        """Return the vertices of each ball's interpolant."""
        return Lists(*self.native.members(middles, radii))
