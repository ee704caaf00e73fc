"""The mappings by radial basis functions: what the global one and the partition of unity share."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.sparse import csr_matrix
from scipy.spatial import KDTree

from awr_coupling.arrays import Floats
from awr_coupling.config.model import RadialBasis
from awr_coupling.errors import UsageError
from awr_coupling.mapping.basis_functions import support
from awr_coupling.mapping.interpolant import check_memory, interpolation_weights
from awr_coupling.mapping.partition_of_unity import partition_of_unity
from awr_coupling.mapping.points import Indices, distinct, resolution, text

_AMPLIFICATION = 1e3


def radial(
    basis: RadialBasis,
    is_global: bool,
    vertices: Floats,
    points: Floats,
    part: tuple[slice, slice],
    warn: Callable[[str], None],
) -> Any:
    """Return some rows of the sparse matrix from `vertices` to `points`.

    `part` names the rows, and the columns that have to be complete.
    """
    rows, columns = part
    dead = basis.dead_axes if is_global else ()  # preCICE ignores them in a partition of unity.
    live = [axis for axis in range(vertices.shape[1]) if axis not in dead]
    kept = _without_copies(vertices, live)
    centers, places = vertices[kept][:, live], points[:, live]
    gaps, closest = KDTree(centers).query(places[rows])
    if gaps.max() >= support(basis):
        warn(
            f"has basis functions that reach {support(basis):g} far, but the other mesh's nearest "
            f"vertex to {text(points[rows][gaps.argmax()])} is {gaps.max():.3g} away. Widen them "
            "to cover several vertices."
        )

    # On a vertex, every interpolant has that vertex's value.
    on_vertex = gaps <= resolution(centers)
    shape = (len(gaps), len(vertices))
    hits = np.flatnonzero(on_vertex)
    copied = csr_matrix((np.ones(len(hits)), (hits, kept[closest[hits]])), shape=shape)
    if on_vertex.all():
        return copied

    asked = np.arange(len(points))[rows][~on_vertex]
    if is_global:
        check_memory(len(centers), len(centers) * len(points), "Use <mapping:rbf> instead.")
        matrix = _compressed(interpolation_weights(basis, centers, places[asked]))
    else:
        needed = np.zeros(len(vertices), dtype=bool)
        needed[columns] = True
        matrix = partition_of_unity(basis, centers, places, asked, needed[kept])
    _check_weights(matrix, points[asked], warn)

    starts = matrix.indptr[np.append(0, np.cumsum(~on_vertex))]
    matrix = csr_matrix((matrix.data, kept.astype(np.int32)[matrix.indices], starts), shape=shape)
    return matrix + copied if len(hits) else matrix


def _without_copies(vertices: Floats, live: list[int]) -> Indices:
    """Return one of each group of vertices that agree to round-off, sorted by coordinates."""
    kept = distinct(vertices)
    tolerance = resolution(vertices)
    copies = KDTree(vertices[kept]).query_pairs(tolerance, output_type="ndarray")[:, 1]
    kept = np.delete(kept, copies)
    if len(live) < vertices.shape[1]:
        flattened = vertices[kept][:, live]
        gaps, pairs = KDTree(flattened).query(flattened, k=2)
        if gaps[:, 1].min() <= tolerance:
            one, other = vertices[kept[pairs[gaps[:, 1].argmin()]]]
            raise UsageError(
                f"the vertices {text(one)} and {text(other)} differ only along a dead axis. Remove "
                'the attribute ("x-dead", "y-dead" or "z-dead"): flat meshes do not need it.'
            )
    return kept


def _compressed(dense: Floats) -> Any:
    rows, columns = dense.shape
    indices = np.tile(np.arange(columns, dtype=np.int32), rows)
    return csr_matrix((dense.ravel(), indices, columns * np.arange(rows + 1)), shape=dense.shape)


def _check_weights(matrix: Any, points: Floats, warn: Callable[[str], None]) -> None:
    filled = np.flatnonzero(np.diff(matrix.indptr))
    if len(filled) == 0:
        return
    gains = np.add.reduceat(np.abs(matrix.data), matrix.indptr[filled])
    where = text(points[filled[gains.argmax()]])
    advice = "Choose a narrower basis function, and check that the meshes cover the same region."
    if not np.isfinite(gains.max()):
        raise UsageError(f"its weights at {where} are not finite. {advice}")
    if gains.max() > _AMPLIFICATION:
        warn(f"can amplify errors in the data {gains.max():.1e} times, at {where}. {advice}")
