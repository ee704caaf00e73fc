"""Small operations on arrays with one point in each row."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from awr_coupling.arrays import Floats

Indices = NDArray[np.intp]


def by_coordinates(rows: NDArray[Any]) -> Indices:
    """Return the order that sorts rows by their first entry, then their second, and so on.

    Whatever works in this order does not depend on how a mesh is numbered or split over ranks.
    """
    # The first entries settle most of an unstructured mesh, at a third of the cost of all entries.
    order = np.argsort(rows[:, 0])
    repeats = np.diff(rows[order, 0]) == 0
    tied = np.zeros(len(rows), dtype=bool)
    tied[1:] = repeats
    tied[:-1] |= repeats
    unsettled = np.sort(order[tied])
    order[tied] = unsettled[np.lexsort(rows[unsettled].T[::-1])]
    return np.asarray(order, dtype=np.intp)


def distinct(rows: NDArray[Any]) -> Indices:
    """Return the index of the first copy of each row, in the order of `by_coordinates`."""
    order = by_coordinates(rows)
    is_new = np.zeros(len(rows), dtype=bool)
    is_new[:1] = True
    for entries in rows.take(order, axis=0).T:
        is_new[1:] |= entries[1:] != entries[:-1]
    return np.asarray(order[is_new])


def squared_lengths(vectors: Floats) -> Floats:
    return np.asarray((vectors * vectors).sum(axis=-1))


def lengths(vectors: Floats) -> Floats:
    return np.asarray(np.sqrt(squared_lengths(vectors)))


def bounds(points: Floats) -> Floats:
    """Return the lowest and the highest corner of the bounding box."""
    # Axis by axis is several times faster than numpy's reduction over the rows.
    return np.array([(axis.min(), axis.max()) for axis in points.T]).T


def diameter(points: Floats) -> float:
    """Return the diagonal of the bounding box."""
    low, high = bounds(points)
    return float(lengths(high - low))


def resolution(points: Floats) -> float:
    """Return the distance below which two of the points differ only by round-off."""
    return 1e-12 * diameter(points) + 1e-15 * float(np.abs(points).max())


def in_space(vectors: Floats) -> Floats:
    """Return vectors with three components, the third being zero if they have two."""
    if vectors.shape[-1] == 3:
        return vectors
    return np.concatenate([vectors, np.zeros_like(vectors[..., :1])], axis=-1)


def text(point: Floats) -> str:
    return "(" + ", ".join(f"{coordinate:.12g}" for coordinate in point) + ")"
