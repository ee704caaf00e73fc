"""Least squares on the columns that a filter lets through."""

from typing import NamedTuple

import numpy as np

from awr_coupling.arrays import Floats

_DEPENDENT = 1e-13
"""Whatever the filter, a column goes if no more than this fraction of it is new."""


class Filter(NamedTuple):
    """A limit on the part of a column that is orthogonal to all newer ones.

    It is relative to the whole matrix with QR1, absolute with QR1-absolute, and relative to the
    column with QR2 and QR3. Those two differ only in when preCICE factorizes anew.
    """

    kind: str
    limit: float

    def thresholds(self, norms: Floats) -> Floats:
        floor = _DEPENDENT * norms
        if len(norms) == 1:
            return floor
        scales = {"QR1": np.sqrt(norms @ norms), "QR1-absolute": 1.0}
        return np.asarray(np.maximum(floor, self.limit * scales.get(self.kind, norms)))


def fit(columns: Floats, targets: Floats, sieve: Filter) -> tuple[Floats, Floats]:
    """Return 1 for each column that is kept, else 0, and the solution x of columns x = targets.

    The newest column comes first. One that is not kept has zeros for its row of x.
    """
    count = columns.shape[1]
    marks, solution = np.zeros(count), np.zeros((count, targets.shape[1]))
    if columns.size == 0:
        return marks, solution
    norms = np.linalg.norm(columns, axis=0)
    kept = list(range(count))
    triangle = _triangle(np.concatenate([columns, targets], axis=1))
    while True:
        rank = min(len(kept), len(triangle))
        weak = np.abs(triangle.diagonal()[:rank]) <= sieve.thresholds(norms[kept])[:rank]
        if not weak.any():
            break
        first = int(weak.argmax())
        del kept[first]
        triangle = np.delete(triangle, first, axis=1)
        corner = _triangle(triangle[first:, first:])
        triangle = triangle[: first + len(corner)]
        triangle[first:, first:] = corner
    marks[kept[:rank]] = 1
    solution[kept[:rank]] = np.linalg.solve(triangle[:rank, :rank], triangle[:rank, len(kept) :])
    return marks, solution


def _triangle(matrix: Floats) -> Floats:
    return np.asarray(np.linalg.qr(matrix, mode="r"))
