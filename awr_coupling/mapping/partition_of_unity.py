"""Small interpolants on overlapping clusters, blended into one. The cost grows linearly."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_matrix
from scipy.spatial import KDTree

from awr_coupling.arrays import Floats
from awr_coupling.config.model import RadialBasis
from awr_coupling.mapping.basis_functions import evaluate
from awr_coupling.mapping.clusters import members, place_clusters
from awr_coupling.mapping.interpolant import check_memory, interpolation_weights
from awr_coupling.mapping.nearest_neighbor import nearest
from awr_coupling.mapping.points import Indices

_SHARING = 3
"""About so many clusters add to each weight of the result."""
_BATCHES = 8
"""Clusters are added in parts, so that their own weights never take more room than the result."""


class _Cluster(NamedTuple):
    vertices: Indices
    points: Indices
    shares: Floats
    """The cluster's part in the value of each of its points."""


def partition_of_unity(
    basis: RadialBasis, vertices: Floats, points: Floats, asked: Indices, needed: NDArray[np.bool_]
) -> Any:
    """Return the sparse matrix from distinct `vertices` to the `asked` ones of `points`.

    Only the columns that are `needed` are sure to be complete.
    """
    centers, radius = place_clusters(basis, vertices, points)
    points = points[asked]
    clusters = _balls(centers, radius, vertices, points)
    clusters += _for_the_rest(clusters, basis.vertices_per_cluster, vertices, points)
    clusters = [cluster for cluster in clusters if needed[cluster.vertices].any()]
    check_memory(
        max((len(cluster.vertices) for cluster in clusters), default=0),
        sum(len(cluster.vertices) * len(cluster.points) for cluster in clusters) // _SHARING,
        'Lower "vertices-per-cluster" or "relative-overlap" on <mapping:rbf-pum-direct> or, if the '
        "spacing of the vertices varies widely, use <mapping:nearest-projection>.",
    )
    matrix = csr_matrix((len(points), len(vertices)))
    step = len(clusters) // _BATCHES + 1
    for start in range(0, len(clusters), step):
        matrix = matrix + _blend(basis, clusters[start : start + step], vertices, points)
    return matrix


def _blend(basis: RadialBasis, clusters: list[_Cluster], vertices: Floats, points: Floats) -> Any:
    """Give each pair of a cluster and one of its points a row, and add the rows of each point."""
    sizes = [len(cluster.vertices) for cluster in clusters]
    starts = np.append(0, np.repeat(sizes, [len(cluster.points) for cluster in clusters]).cumsum())
    weights, columns = np.empty(starts[-1]), np.empty(starts[-1], dtype=np.int32)
    end = 0
    for cluster in clusters:
        block = interpolation_weights(basis, vertices[cluster.vertices], points[cluster.points])
        start, end = end, end + block.size
        weights[start:end] = block.ravel()
        columns[start:end].reshape(block.shape)[:] = cluster.vertices
    pairs = len(starts) - 1
    shares = np.concatenate([cluster.shares for cluster in clusters])
    rows = np.concatenate([cluster.points for cluster in clusters])
    blend = csr_matrix((shares, (rows, np.arange(pairs))), shape=(len(points), pairs))
    return blend @ csr_matrix((weights, columns, starts), shape=(pairs, len(vertices)))


def _balls(centers: Floats, radius: float, vertices: Floats, points: Floats) -> list[_Cluster]:
    """Return the clusters that hold any of the points."""
    cluster, point, distances = members(centers, radius, points)
    if len(cluster) == 0:
        return []
    shares = evaluate(RadialBasis("compact-polynomial-c2", radius), distances)
    shares /= np.bincount(point, shares)[point]
    used, starts = np.unique(cluster, return_index=True)
    owner, vertex, _ = members(centers[used], radius, vertices)
    parts = (
        np.split(vertex, np.searchsorted(owner, np.arange(1, len(used)))),
        np.split(point, starts[1:]),
        np.split(shares, starts[1:]),
    )
    return [_Cluster(*part) for part in zip(*parts, strict=True)]


def _for_the_rest(
    clusters: list[_Cluster], size: int, vertices: Floats, points: Floats
) -> list[_Cluster]:
    """Give the points that no cluster holds the `size` vertices around their nearest one."""
    covered = np.zeros(len(points), dtype=bool)
    for cluster in clusters:
        covered[cluster.points] = True
    rest = np.flatnonzero(~covered)
    if len(rest) == 0:
        return []
    closest = nearest(vertices, points[rest])
    order = np.argsort(closest, kind="stable")
    centers, starts = np.unique(closest[order], return_index=True)
    around = KDTree(vertices).query(vertices[centers], k=range(1, min(size, len(vertices)) + 1))[1]
    return [
        _Cluster(neighbors, group, np.ones(len(group)))
        for neighbors, group in zip(around, np.split(rest[order], starts[1:]), strict=True)
    ]
