"""Linear interpolation at the nearest point of a mesh: in a cell, a face or an edge."""

import numpy as np

from awr_coupling import _native
from awr_coupling.arrays import Floats
from awr_coupling.mapping.geometry import Geometry
from awr_coupling.mapping.nearest_neighbor import Neighbors, search
from awr_coupling.mapping.points import by_coordinates, resolution
from awr_coupling.mapping.sparse import Sparse


def project(
    mesh: Geometry, points: Floats, max_corners: int, bounds: Floats
) -> tuple[Sparse, Floats, Neighbors]:
    """Return the matrix that takes values on a mesh to the points' projections on it.

    Elements with up to `max_corners` corners count, be they given or the sides of larger ones, and
    so does each vertex. `bounds` are those of the whole mesh, of which this may be a part. The
    distances and the tree are those of `search`.
    """
    order = by_coordinates(mesh.vertices).astype(np.int32)
    number = np.empty_like(order)
    number[order] = np.arange(len(order))
    vertices = mesh.vertices[order]
    elements = [number[given] for given in mesh.elements]
    closest, gaps, tree = search(vertices, points)
    starts, corners, shares = _native.project(
        vertices, elements, points, closest, max_corners, resolution(bounds)
    )
    return Sparse(starts, order[corners], shares, len(vertices)).where(shares != 0), gaps, tree
