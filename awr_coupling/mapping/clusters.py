"""The overlapping balls of a partition of unity, placed by preCICE's rules.

Their centers are the nodes of a regular grid near both meshes. Only those nodes are ever formed,
since a thin mesh that lies askew meets very few of its bounding box's.
"""

from itertools import product

import numpy as np
from numpy.typing import NDArray

from awr_coupling.arrays import Floats
from awr_coupling.config.model import RadialBasis
from awr_coupling.mapping.grading import RADII
from awr_coupling.mapping.nearest_neighbor import Neighbors
from awr_coupling.mapping.points import Indices, distinct
from awr_coupling.mapping.surroundings import Scales

_CROWDED = 0.4
"""Of the grid's smallest spacing: neighboring centers that move closer than this become one."""


def reach(basis: RadialBasis, radius: float) -> float:
    """Return the distance within which both meshes decide on the clusters that hold a point.

    A center is within a radius of the point, and its node within another. A center that crowds it
    out, that one's node, and the vertices nearest to that node are further still.
    """
    return radius * (3 + _CROWDED * 1.5 if basis.project_to_input else RADII)


def place_clusters(
    basis: RadialBasis, tree: Neighbors, points: Floats | None, bounds: Floats, scales: Scales
) -> tuple[Floats, float]:
    """Return the centers and the radius of the clusters for values at the tree's vertices.

    `bounds` and `scales` are the whole mesh's, so that all ranks derive the same grid. Without
    `points`, the clusters are for any that may come.
    """
    vertices, (low, high), radius = tree.vertices, bounds, scales.radius
    if scales.is_small:
        return (low + high)[None] / 2, 2 * float((high - low).max())
    if radius == 0:
        return vertices[:0], radius

    widest = np.sqrt(4 / len(low)) * radius * (1 - basis.relative_overlap)
    cells = np.ceil(np.maximum(1, (high - low) / widest)).astype(int)
    spacing = (high - low) / cells
    start = low if basis.project_to_input else low + spacing / 2
    steps = np.where(spacing > 0, cells - (not basis.project_to_input), 0)
    axes = [_axis(*span) for span in zip(start, steps, spacing, strict=True)]
    nodes = _nodes_near(vertices, axes, radius)
    centers = np.column_stack([axis[node] for axis, node in zip(axes, nodes.T, strict=True)])
    for mesh in (tree,) if points is None else (tree, Neighbors(points)):
        occupied = mesh.nearest(centers)[1] < radius
        nodes, centers = nodes[occupied], centers[occupied]
    if basis.project_to_input:
        centers = vertices[tree.nearest(centers)[0]]
        shape = [len(axis) for axis in axes]
        centers = np.delete(centers, _crowded(centers, nodes, shape, spacing), axis=0)
    return centers, radius


def _axis(start: float, steps: int, spacing: float) -> Floats:
    return np.cumsum(np.concatenate([[start], np.full(steps, spacing)]))


def _nodes_near(vertices: Floats, axes: list[Floats], radius: float) -> NDArray[np.intp]:
    """Return the indices of at least all grid nodes within `radius` of a vertex, in order."""
    firsts, widths = [], []
    for axis, coordinates in zip(axes, vertices.T, strict=True):
        firsts.append(np.searchsorted(axis, coordinates - radius))
        widths.append((np.searchsorted(axis, coordinates + radius, "right") - firsts[-1]).max())
    nodes = np.column_stack(firsts)
    for axis, width, step in zip(axes, widths, np.eye(len(axes), dtype=np.intp), strict=True):
        nodes = nodes[distinct(nodes)]
        nodes = (nodes[:, None] + np.arange(width)[:, None] * step).reshape(-1, len(axes))
        nodes = nodes[nodes @ step < len(axis)]
    return nodes[distinct(nodes)]


def _crowded(centers: Floats, nodes: Indices, shape: list[int], spacing: Floats) -> Indices:
    """Return the centers that have come too close to that of a later, neighboring grid node."""
    earlier, later = Neighbors(centers).pairs(_CROWDED * spacing.min())
    strides = np.cumprod([1, *shape[:0:-1]])[::-1]
    neighborhood = np.array(list(product((-1, 0, 1), repeat=len(shape)))) @ strides
    adjacent = np.isin((nodes[later] - nodes[earlier]) @ strides, neighborhood)
    return np.asarray(earlier[adjacent], dtype=np.intp)
