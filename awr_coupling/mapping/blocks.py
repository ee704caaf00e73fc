"""A mapping's matrix as the sum of interpolants, each from some vertices to some points."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from awr_coupling import _native
from awr_coupling.arrays import Floats, Ids
from awr_coupling.config.model import RadialBasis
from awr_coupling.mapping.interpolant import interpolation_weights
from awr_coupling.mapping.points import Indices
from awr_coupling.mapping.sparse import Lists, Sparse, starts_of

_BATCH = 1 << 17
"""Small interpolants are solved together, with about so many matrix entries."""


class Blocks(NamedTuple):
    """Each has a list of vertices and one of points."""

    vertices: Lists
    points: Lists
    shares: Floats
    """For each of `points.members`, the block's part in its value."""

    @staticmethod
    def joined(parts: Sequence["Blocks"]) -> "Blocks":
        vertices, points, shares = zip(*parts, strict=True)
        return Blocks(Lists.joined(vertices), Lists.joined(points), np.concatenate(shares))

    @staticmethod
    def unshared(vertices: Ids, points: Lists) -> "Blocks":
        """Return blocks that alone give their points' values. `vertices` has a row for each."""
        starts = starts_of(np.full(len(vertices), vertices.shape[1]))
        return Blocks(Lists(starts, vertices.ravel()), points, np.ones(len(points.members)))

    def with_rows(self, rows: Ids) -> "Blocks":
        """Return them with new numbers for their points."""
        return self._replace(points=Lists(self.points.starts, rows[self.points.members]))


def add_up(
    basis: RadialBasis,
    interpolating: Blocks,
    copying: Blocks,
    places: tuple[Floats, Floats],
    columns: Ids,
    width: int,
) -> Sparse:
    """Return the matrix between the `places` of the vertices and of the points.

    A block that is `copying` has one vertex. `columns` has each vertex's column in the matrix.
    """
    vertices, points = places
    blocks = Blocks.joined([interpolating, copying])
    total = _native.BlockSum(
        *blocks.points, blocks.vertices.starts, columns[blocks.vertices.members], len(points), width
    )
    for batch in _batches(interpolating):
        own, served = blocks.vertices.places(batch), blocks.points.places(batch)
        weights = interpolation_weights(
            basis, vertices[blocks.vertices.members[own]], points[blocks.points.members[served]]
        )
        weights *= blocks.shares[served][..., None]
        total.add(batch, weights)
    copies = len(interpolating.points.lengths) + np.arange(len(copying.shares))
    total.add(copies, copying.shares.reshape(-1, 1, 1))
    return Sparse(*total.take(), width)


def _batches(blocks: Blocks) -> Iterator[Indices]:
    """Yield blocks with the same number of vertices, and about the same of points."""
    sizes, served = blocks.vertices.lengths, blocks.points.lengths
    order = np.lexsort((-served, sizes))
    for group in np.split(order, np.flatnonzero(np.diff(sizes[order])) + 1):
        while len(group):
            size = sizes[group[0]]
            count = max(1, _BATCH // (size * (size + served[group[0]])))
            yield group[:count]
            group = group[count:]
