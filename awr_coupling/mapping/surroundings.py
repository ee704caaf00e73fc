"""What an interpolation must know of a whole mesh, so that the vertices near its points suffice.

A rank's rows then have the weights that they have on the whole mesh, whatever the partition.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from awr_coupling.arrays import Floats
from awr_coupling.mapping.copies import Centers, merged
from awr_coupling.mapping.nearest_neighbor import Watch, nearest


class Scales(NamedTuple):
    """Medians over some samples of a mesh."""

    spacing: float
    radius: float
    """Of a ball that holds the vertices of one cluster."""
    is_small: bool
    """Whether the mesh has too few vertices for two clusters."""


def _unwatched(points: Floats, radii: Floats) -> None:
    pass


class Surroundings(NamedTuple):
    bounds: Floats
    """Of the whole mesh."""
    points: Floats
    """The rank's own, and at least those of other ranks that share a cluster's neighbor."""
    point_count: int
    """On all ranks."""
    scales: Scales | None = None
    """None if the mesh is there whole, to be measured."""
    watch: Watch = _unwatched
    """Is told of each ball in which a missing vertex would have changed the result."""
    confirm: Callable[[], None] = lambda: None
    """Raises if one may be missing. The caller then fetches it, and starts again."""


def samples(vertices: Floats, bounds: Floats) -> Floats:
    """Return the vertices nearest to the middle of the bounds, and to the places around it.

    The samples of all ranks' samples are those of the whole mesh.
    """
    low, high = bounds
    middle, quarters = (low + high) / 2, np.diag(high - low) / 4
    below = middle - quarters
    found = []
    axes = np.ascontiguousarray(vertices.T)
    for place in np.vstack([middle, below, below + 2 * quarters]):
        squares = np.asarray(sum((axis - x) ** 2 for axis, x in zip(axes, place, strict=True)))
        rivals = vertices[squares <= squares.min() * (1 + 1e-9)]
        found.append(rivals[nearest(rivals, place[None])[0]])
    return np.array(found)


def measure(
    single: Centers, sampled: Floats, size: int, watch: Watch = _unwatched
) -> tuple[Scales, Centers]:
    """Return the scales for clusters of `size` vertices, and the centers without near-copies."""
    spacing = float(np.median(single.spacings[single.tree.nearest(sampled)[0]]))
    centers = merged(single, spacing)
    tree = centers.tree.watched(watch)
    distances = tree.several(tree.vertices[tree.nearest(sampled)[0]], 2 * size)[1]
    radius = float(np.median(distances[:, :size][:, -1]))
    return Scales(spacing, radius, distances.shape[1] < 2 * size), centers
