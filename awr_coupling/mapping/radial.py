"""The mappings by radial basis functions: what the global one and the partition of unity share."""

from collections.abc import Callable

import numpy as np

from awr_coupling.arrays import Floats, Ids
from awr_coupling.config.model import RadialBasis
from awr_coupling.errors import UsageError
from awr_coupling.mapping.basis_functions import support
from awr_coupling.mapping.blocks import Blocks, add_up
from awr_coupling.mapping.interpolant import check_memory
from awr_coupling.mapping.nearest_neighbor import Neighbors
from awr_coupling.mapping.partition_of_unity import partition_of_unity
from awr_coupling.mapping.points import distinct, resolution, text
from awr_coupling.mapping.sparse import Lists, Sparse

_AMPLIFICATION = 1e3


def radial(
    basis: RadialBasis,
    is_global: bool,
    vertices: Floats,
    points: Floats,
    part: tuple[slice, slice],
    warn: Callable[[str], None],
) -> Sparse:
    """Return some rows of the matrix from `vertices` to `points`.

    `part` names the rows, and the columns that have to be complete.
    """
    rows, columns = part
    dead = basis.dead_axes if is_global else ()  # preCICE ignores them in a partition of unity.
    live = [axis for axis in range(vertices.shape[1]) if axis not in dead]
    kept, centers = _without_copies(vertices, live)
    places = points[:, live]
    closest, gaps = centers.nearest(places[rows])
    if gaps.max() >= support(basis):
        warn(
            f"has basis functions that reach {support(basis):g} far, but the other mesh's nearest "
            f"vertex to {text(points[rows][gaps.argmax()])} is {gaps.max():.3g} away. Widen them "
            "to cover several vertices."
        )

    # On a vertex, every interpolant has that vertex's value.
    on_vertex = gaps <= resolution(centers.vertices)
    if on_vertex.all():
        return Sparse.picking(kept[closest], len(vertices))
    hits, others = (np.flatnonzero(mask).astype(np.int32) for mask in (on_vertex, ~on_vertex))
    copying = Blocks.unshared(closest[hits, None], Lists(np.arange(len(hits) + 1), hits))

    if is_global:
        check_memory(len(kept), len(kept) * len(points), "Use <mapping:rbf> instead.")
        everything = np.arange(len(kept), dtype=np.int32)[None]
        blocks = Blocks.unshared(everything, Lists(np.array([0, len(others)]), others))
    else:
        needed = np.zeros(len(vertices), dtype=bool)
        needed[columns] = True
        asked = np.arange(len(points), dtype=np.int32)[rows][others]
        blocks = partition_of_unity(basis, centers, places, asked, needed[kept]).with_rows(others)
    matrix = add_up(basis, blocks, copying, (centers.vertices, places[rows]), kept, len(vertices))
    _check_weights(matrix, points[rows], warn)
    return matrix.where(matrix.weights != 0)


def _without_copies(vertices: Floats, live: list[int]) -> tuple[Ids, Neighbors]:
    """Return one of each group of vertices that agree to round-off, sorted by coordinates."""
    kept = distinct(vertices).astype(np.int32)
    tolerance = resolution(vertices)
    centers = Neighbors(vertices[kept])
    if len(copies := centers.pairs(tolerance)[1]) or len(live) < vertices.shape[1]:
        kept = np.delete(kept, copies)
        centers = Neighbors(vertices[kept][:, live])
    if len(live) < vertices.shape[1] and len(kept) > 1:
        pairs, gaps = centers.several(centers.vertices, 2)
        if gaps[:, 1].min() <= tolerance:
            one, other = vertices[kept[pairs[gaps[:, 1].argmin()]]]
            raise UsageError(
                f"the vertices {text(one)} and {text(other)} differ only along a dead axis. Remove "
                'the attribute ("x-dead", "y-dead" or "z-dead"): flat meshes do not need it.'
            )
    return kept, centers


def _check_weights(matrix: Sparse, points: Floats, warn: Callable[[str], None]) -> None:
    gains = matrix.row_norms()
    where = text(points[gains.argmax()])
    advice = "Choose a narrower basis function, and check that the meshes cover the same region."
    if not np.isfinite(gains.max()):
        raise UsageError(f"its weights at {where} are not finite. {advice}")
    if gains.max() > _AMPLIFICATION:
        warn(f"can amplify errors in the data {gains.max():.1e} times, at {where}. {advice}")
