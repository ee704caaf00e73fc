"""Points between two layers of vertices, as in a mesh that is one long cell deep.

The vertices near such a point are all on one side of it. Its value is therefore taken at a foot on
each layer, and is linear in between.
"""

from typing import NamedTuple

import numpy as np

from awr_coupling.arrays import Floats, Ids
from awr_coupling.mapping.nearest_neighbor import Neighbors
from awr_coupling.mapping.points import Indices, diameter, lengths
from awr_coupling.mapping.sparse import Lists, starts_of

_OFF = 10
"""A point is off some vertices along an axis if their spread on it is so many times less than both
the point's distance and their widest spread."""
_FACING = 0.5
"""The least cosine between the normals of two layers that face each other."""


class Bridges(NamedTuple):
    points: Indices
    """Those that lie between two layers."""
    feet: Floats
    """On the near layer for each of them, and then on the far one."""
    shares: Floats
    """Of each foot in its point's value."""


def offsets(
    vertices: Floats, sets: Lists, which: Indices, points: Floats, thin: float = 1 / _OFF
) -> Floats:
    """Return the way to each point from the line or plane of its set, or zero if it is not off."""
    if len(points) == 0:
        return points
    firsts, sizes = sets.starts[:-1], sets.lengths
    origins = vertices[sets.members[firsts]]
    local = vertices[sets.members] - origins.repeat(sizes, axis=0)
    means = np.add.reduceat(local, firsts) / sizes[:, None]
    local -= means.repeat(sizes, axis=0)
    moments = np.add.reduceat(local[:, :, None] * local[:, None], firsts)
    variances, axes = np.linalg.eigh(moments / sizes[:, None, None])
    along = np.einsum("ij,ijk->ik", points - origins[which] - means[which], axes[which])
    variances = variances[which]
    along[(along**2 <= _OFF**2 * variances) | (variances > thin**2 * variances[:, -1:])] = 0
    return np.asarray(np.einsum("ijk,ik->ij", axes[which], along))


def offsets_nearby(tree: Neighbors, size: int, anchors: Ids, points: Floats) -> Floats:
    """Return the `offsets` from the `size` vertices around each point's anchor."""
    centers, which = np.unique(anchors, return_inverse=True)
    around, _ = tree.several(tree.vertices[centers], size)
    sets = Lists(starts_of(np.full(len(around), around.shape[1])), around.ravel())
    return offsets(tree.vertices, sets, which, points)


def bridges(tree: Neighbors, size: int, points: Floats, ways: Floats, bounds: Floats) -> Bridges:
    """Find a second layer beyond each point. `ways` lead to the points from their first."""
    heights = lengths(ways)
    beyond = vertices_beyond(tree, points, ways, bounds)
    found = np.flatnonzero(beyond >= 0)
    points, heights, normals = points[found], heights[found], ways[found] / heights[found, None]
    depths = ((tree.vertices[beyond[found]] - points) * normals).sum(axis=1)
    ahead = depths[:, None] * normals
    onward = -offsets_nearby(tree, size, tree.nearest(points + ahead)[0], points)
    onward = np.where(onward.any(axis=1, keepdims=True), onward, ahead)
    depths = lengths(onward)
    far_normals = onward / depths[:, None]
    cosines = (normals * far_normals).sum(axis=1)

    # The line that meets both layers at the same angle: in a wedge, they are not parallel.
    kept = cosines > _FACING
    across = (normals + far_normals)[kept] / (1 + cosines[kept, None])
    points, heights, depths = points[kept], heights[kept], depths[kept]
    feet = [points - heights[:, None] * across, points + depths[:, None] * across]
    shares = np.array([depths, heights]) / (heights + depths)
    return Bridges(found[kept], np.concatenate(feet), shares.ravel())


def vertices_beyond(tree: Neighbors, points: Floats, ways: Floats, bounds: Floats) -> Ids:
    """Return a vertex that lies ahead of each point rather than beside it, or -1."""
    found, furthest = np.full(len(points), -1, np.int32), 2 * diameter(bounds)
    steps, left = ways.copy(), np.flatnonzero(ways.any(axis=1))
    while len(left := left[lengths(steps[left]) < furthest]):
        vertices, _ = tree.nearest(points[left] + steps[left])
        seen = tree.vertices[vertices] - points[left]
        ahead = (seen * ways[left]).sum(axis=1) > _FACING * lengths(seen) * lengths(ways[left])
        found[left[ahead]] = vertices[ahead]
        left = left[~ahead]
        steps[left] *= 2
    return found
