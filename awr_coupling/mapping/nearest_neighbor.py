"""The search for nearest vertices."""

import numpy as np

from awr_coupling.arrays import Floats
from awr_coupling.mapping.points import Indices, distinct, squared_lengths

_CORNERS_OF_A_CUBE = 8


def nearest(candidates: Floats, points: Floats) -> Indices:
    """Return, for each of `points`, the index of the nearest of `candidates`.

    Of equally near ones, that with the lowest coordinates wins, and of its copies the first.
    """
    from scipy.spatial import KDTree

    kept = distinct(candidates)
    tree = KDTree(candidates[kept])
    distances, found = tree.query(points, k=2)
    best = found[:, 0]
    tied = distances[:, 1] <= distances[:, 0] * (1 + 1e-14)
    if tied.any():
        rivals = np.sort(tree.query(points[tied], k=min(_CORNERS_OF_A_CUBE, len(kept)))[1])
        winners = squared_lengths(tree.data[rivals] - points[tied, None]).argmin(axis=1)
        best[tied] = rivals[np.arange(len(rivals)), winners]
    return np.asarray(kept[best], dtype=np.intp)
