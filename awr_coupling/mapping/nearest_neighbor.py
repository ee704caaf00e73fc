"""The nearest-neighbor mapping. scipy is imported only if two meshes differ."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from awr_coupling.arrays import Floats


def nearest(candidates: Floats, points: Floats) -> NDArray[np.intp]:
    """Return, for each of `points`, the index of the nearest of `candidates`."""
    from scipy.spatial import KDTree

    return np.asarray(KDTree(candidates).query(points)[1], dtype=np.intp)


def nearest_neighbor(source: Floats, target: Floats, conservative: bool) -> Any:
    """Return the sparse matrix that takes values at `source` to values at `target`.

    A consistent one gives each target vertex the value of its nearest source vertex. A
    conservative one adds each source value to its nearest target vertex, which keeps the sum.
    """
    from scipy.sparse import csr_matrix

    if conservative:
        rows, columns = nearest(target, source), np.arange(len(source))
    else:
        rows, columns = np.arange(len(target)), nearest(source, target)
    return csr_matrix((np.ones(len(rows)), (rows, columns)), shape=(len(target), len(source)))
