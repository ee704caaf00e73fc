"""Small interpolants on overlapping clusters, blended into one. The cost grows linearly."""

import numpy as np
from numpy.typing import NDArray

from awr_coupling.arrays import Floats, Ids
from awr_coupling.config.model import RadialBasis
from awr_coupling.mapping.basis_functions import evaluate
from awr_coupling.mapping.blocks import Blocks
from awr_coupling.mapping.clusters import place_clusters
from awr_coupling.mapping.interpolant import check_memory
from awr_coupling.mapping.nearest_neighbor import Neighbors
from awr_coupling.mapping.sparse import Lists, starts_of

_SHARING = 3
"""About so many clusters add to each weight of the result."""


def partition_of_unity(
    basis: RadialBasis, vertices: Neighbors, points: Floats, asked: Ids, needed: NDArray[np.bool_]
) -> Blocks:
    """Return the clusters that have any of the `asked` points and of the `needed` vertices.

    The vertices are distinct, and sorted by their coordinates. Points are numbered as in `asked`.
    """
    centers, radius = place_clusters(basis, vertices, points)
    points = points[asked]
    balls = _balls(centers, radius, vertices, points)
    rest = _for_the_rest(balls, basis.vertices_per_cluster, vertices, points)
    clusters = _with_any(Blocks.joined([balls, rest]), needed)
    sizes = clusters.vertices.lengths
    check_memory(
        int(sizes.max(initial=0)),
        int(sizes @ clusters.points.lengths) // _SHARING,
        'Lower "vertices-per-cluster" or "relative-overlap" on <mapping:rbf-pum-direct> or, if the '
        "spacing of the vertices varies widely, use <mapping:nearest-projection>.",
    )
    return clusters


def _balls(centers: Floats, radius: float, vertices: Neighbors, points: Floats) -> Blocks:
    """Return the clusters that hold any of the points."""
    inside = Neighbors(points).within(centers, radius)
    shares = evaluate(RadialBasis("compact-polynomial-c2", radius or 1), inside.weights)
    shares /= np.bincount(inside.columns, shares)[inside.columns]
    used = inside.pattern.lengths > 0
    served = Lists(starts_of(inside.pattern.lengths[used]), inside.columns)
    return Blocks(vertices.within(centers[used], radius).pattern, served, shares)


def _for_the_rest(clusters: Blocks, size: int, vertices: Neighbors, points: Floats) -> Blocks:
    """Give the points that no cluster holds the `size` vertices around their nearest one."""
    covered = np.zeros(len(points), dtype=bool)
    covered[clusters.points.members] = True
    rest = np.flatnonzero(~covered).astype(np.int32)
    closest, _ = vertices.nearest(points[rest])
    centers, counts = np.unique(closest, return_counts=True)
    around, _ = vertices.several(vertices.vertices[centers], size)
    served = Lists(starts_of(counts), rest[np.argsort(closest, kind="stable")])
    return Blocks.unshared(around, served)


def _with_any(clusters: Blocks, needed: NDArray[np.bool_]) -> Blocks:
    vertices, points, shares = clusters
    kept = np.diff(starts_of(needed[vertices.members])[vertices.starts]) > 0
    own, served = kept.repeat(vertices.lengths), kept.repeat(points.lengths)
    return Blocks(
        Lists(starts_of(vertices.lengths[kept]), vertices.members[own]),
        Lists(starts_of(points.lengths[kept]), points.members[served]),
        shares[served],
    )
