"""The search for nearby vertices."""

import copy
from collections.abc import Callable

import numpy as np

from awr_coupling import _native
from awr_coupling.arrays import Floats, Ids, Marks
from awr_coupling.mapping.points import distinct, lengths
from awr_coupling.mapping.sparse import Sparse

Watch = Callable[[Floats, Floats], None]
"""Takes the middles and the radii of balls."""
_RIVALS = 9
"""Among so many nearest vertices, one is not a copy of the first."""


class Neighbors:
    """Searches among some vertices. Of equally near ones, the first wins."""

    def __init__(self, vertices: Floats) -> None:
        self.vertices = vertices
        self.native = _native.Neighbors(vertices)
        self._watch: Watch | None = None

    def watched(self, watch: Watch) -> "Neighbors":
        """Return a twin that reports how far each search for the nearest had to look."""
        twin = copy.copy(self)
        twin._watch = watch
        return twin

    def nearest(self, points: Floats) -> tuple[Ids, Floats]:
        """Return each point's nearest vertex, and its distance."""
        found, distances = self.several(points, 1)
        return found.ravel(), distances.ravel()

    def several(self, points: Floats, count: int) -> tuple[Ids, Floats]:
        """Return a row of the nearest vertices for each point, and one of their distances."""
        shape = len(points), min(count, len(self.vertices))
        _, found, distances = self.native.nearest(points, shape[1])
        distances = distances.reshape(shape)
        if self._watch is not None and count > 0:
            self._watch(
                points, np.full(len(points), np.inf) if shape[1] < count else distances[:, -1]
            )
        return found.reshape(shape), distances

    def within(self, points: Floats, radius: float) -> Sparse:
        """Return the distances below `radius`, with a row for each point and sorted columns."""
        return Sparse(*self.native.within(points, radius), len(self.vertices))

    def counts(self, points: Floats, radii: Floats, most: int) -> Ids:
        """Return how many vertices are nearer to each point than its radius, up to `most`."""
        return self.native.counts(points, radii, most)

    def pairs(self, radius: float) -> tuple[Ids, Ids]:
        """Return the earlier and the later vertex of each pair that is nearer than `radius`."""
        near = self.within(self.vertices, radius)
        rows = near.entry_rows().astype(np.int32)
        return rows[rows < near.columns], near.columns[rows < near.columns]


def nearest(candidates: Floats, points: Floats) -> Ids:
    """Return, for each of `points`, the index of the nearest of `candidates`.

    Of equally near ones, that with the lowest coordinates wins, and of its copies the first.
    """
    return search(candidates, points)[0]


def search(candidates: Floats, points: Floats) -> tuple[Ids, Floats, Neighbors]:
    """Return what `nearest` does, the distances, and the tree of the distinct candidates."""
    kept = distinct(candidates).astype(np.int32)
    tree = Neighbors(candidates[kept])
    found, gaps = tree.nearest(points)
    return kept[found], gaps, tree


def search_with_ties(
    candidates: Floats, points: Floats, round_off: float
) -> tuple[Ids, Floats, Neighbors, Marks]:
    """Return what `search` does, and mark the points to which another place is as near."""
    kept = distinct(candidates).astype(np.int32)
    tree = Neighbors(candidates[kept])
    found, gaps = tree.several(points, 2)

    def rivals(found: Ids, gaps: Floats) -> tuple[Marks, Marks]:
        as_near = gaps[:, 1:] - gaps[:, :1] <= round_off
        apart = lengths(tree.vertices[found[:, 1:]] - tree.vertices[found[:, :1]]) > round_off
        return np.asarray((as_near & apart).any(axis=1)), np.asarray(as_near.any(axis=1))

    ties, suspects = rivals(found, gaps)
    behind_copy = suspects & ~ties
    ties[behind_copy] = rivals(*tree.several(points[behind_copy], _RIVALS))[0]
    return kept[found[:, 0]], gaps[:, 0].copy(), tree, ties
