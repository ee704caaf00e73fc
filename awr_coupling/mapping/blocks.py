"""A mapping's matrix as the sum of interpolants, each from some vertices to some points."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from awr_coupling import _native
from awr_coupling.arrays import Floats, Ids
from awr_coupling.config.model import RadialBasis
from awr_coupling.mapping.basis_functions import native
from awr_coupling.mapping.interpolant import interpolation_weights
from awr_coupling.mapping.sparse import Lists, Sparse, starts_of

_SMALL = 150
"""An interpolant on more vertices is solved faster by LAPACK."""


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

    def of_points(self, kept: NDArray[np.bool_]) -> "Blocks":
        """Return them with the marked ones of `points.members`. Blocks with none are left out."""
        counts = self.points.counts(kept)
        points = Lists(starts_of(counts[counts > 0]), self.points.members[kept])
        return Blocks(self.vertices.where(counts > 0), points, self.shares[kept])


def add_up(
    basis: RadialBasis,
    blocks: Blocks,
    places: tuple[Floats, Floats],
    numbers: tuple[Ids, Ids],
    ones: tuple[Ids, Ids],
    shape: tuple[int, int],
) -> Sparse:
    """Return the matrix between the `places` of the vertices and of the points.

    `numbers` has each point's row and each vertex's column, and `ones` those of further entries.
    """
    (vertices, points), (rows, columns) = places, numbers
    singly = np.arange(len(ones[0]) + 1)
    total = _native.BlockSum(
        *Lists.joined([blocks.points.renamed(rows), Lists(singly, ones[0])]),
        *Lists.joined([blocks.vertices.renamed(columns), Lists(singly, ones[1])]),
        *shape,
    )
    left_out = total.add_clusters(
        native(basis),
        basis.polynomial != "off",
        vertices,
        *blocks.vertices,
        points,
        *blocks.points,
        blocks.shares,
        _SMALL if basis.polynomial != "on" else 0,
    )
    for block in left_out:
        own, served = blocks.vertices.span(block), blocks.points.span(block)
        weights = interpolation_weights(
            basis, vertices[blocks.vertices.members[own]], points[blocks.points.members[served]]
        )
        weights *= blocks.shares[served, None]
        total.add([block], weights[None])
    total.add(len(blocks.points.lengths) + singly[:-1], np.ones((len(ones[0]), 1, 1)))
    return Sparse(*total.take(), int(shape[1]))
