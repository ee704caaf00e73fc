"""The mappings by radial basis functions: what the global one and the partition of unity share."""

import numpy as np

from awr_coupling.arrays import Floats
from awr_coupling.config.model import RadialBasis
from awr_coupling.mapping.blocks import Blocks, add_up
from awr_coupling.mapping.check import Interpolation
from awr_coupling.mapping.copies import merged, without_copies
from awr_coupling.mapping.interpolant import check_memory
from awr_coupling.mapping.partition_of_unity import partition_of_unity
from awr_coupling.mapping.points import resolution
from awr_coupling.mapping.sparse import Lists, Sparse
from awr_coupling.mapping.surroundings import Surroundings, measure, samples


def radial(
    basis: RadialBasis, is_global: bool, vertices: Floats, points: Floats, around: Surroundings
) -> Interpolation:
    """Return the matrix from `vertices` to `points`."""
    dead = basis.dead_axes if is_global else ()  # preCICE ignores them in a partition of unity.
    live = [axis for axis in range(vertices.shape[1]) if axis not in dead]
    single = without_copies(vertices, live, around.bounds)
    own = points[:, live]
    closest, gaps = single.tree.nearest(own)
    picked = single.vertices.members[closest]

    # On a vertex, every interpolant has that vertex's value.
    on_vertex = gaps <= resolution(around.bounds[:, live])
    if on_vertex.all():
        return Interpolation(Sparse.picking(picked, len(vertices)), single.tree, gaps, dead)
    hits, others = (np.flatnonzero(mask).astype(np.int32) for mask in (on_vertex, ~on_vertex))

    if (scales := around.scales) is None:
        sampled = samples(vertices, around.bounds)[:, live]
        scales, centers = measure(single, sampled, basis.vertices_per_cluster)
    else:
        centers = merged(single, scales.spacing)
    count = len(centers.spacings)
    reaches, feet, bridged = gaps, own[:0], others[:0]
    if is_global:
        check_memory(count, count * around.point_count, "Use <mapping:rbf> instead.")
        everything = np.arange(count, dtype=np.int32)[None]
        served = Lists(np.array([0, len(others)]), np.arange(len(others), dtype=np.int32))
        blocks = Blocks.unshared(everything, served)
    else:
        near = (closest, gaps) if centers is single else centers.tree.nearest(own)
        nearest = near[0][others], near[1][others]
        blocks, spans = partition_of_unity(basis, centers, own[others], nearest, around, scales)
        feet, bridged = spans.feet, others[spans.points]
        reaches = gaps.copy()
        reaches[bridged] = centers.tree.nearest(feet)[1].reshape(2, -1).max(axis=0)

    # A center of several vertices has a column of its own at first, after those of the vertices.
    width, groups = len(vertices), centers.vertices
    shared = groups.lengths > 1
    numbers = np.where(shared, width - 1 + shared.cumsum(), groups.members[groups.starts[:-1]])
    matrix = add_up(
        basis,
        blocks,
        (centers.tree.vertices, np.concatenate([own[others], feet])),
        (np.concatenate([others, bridged, bridged]), numbers),
        (hits, picked[hits]),
        (len(own), width + shared.sum()),
    )
    if shared.any():
        matrix = matrix.shared_out(groups.where(shared))
    matrix = matrix.where(matrix.weights != 0)
    return Interpolation(matrix, single.tree, gaps, dead, reaches)
