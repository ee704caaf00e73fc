"""Sparse matrices. Importing scipy's takes longer than building a mapping of 10,000 vertices."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from awr_coupling import _native
from awr_coupling.arrays import Floats, Ids

Starts = NDArray[np.int64]
_CACHED = 1 << 16


def starts_of(lengths: NDArray[Any]) -> Starts:
    """Return where each of some consecutive lists starts, and where the last one ends."""
    starts = np.zeros(len(lengths) + 1, np.int64)
    np.cumsum(lengths, out=starts[1:])
    return starts


class Lists(NamedTuple):
    """Lists of indices, one after the other."""

    starts: Starts
    members: Ids

    @staticmethod
    def joined(parts: Sequence["Lists"]) -> "Lists":
        starts = starts_of(np.concatenate([part.lengths for part in parts]))
        return Lists(starts, np.concatenate([part.members for part in parts]))

    @property
    def lengths(self) -> Starts:
        return np.diff(self.starts)

    def places(self, lists: NDArray[np.intp]) -> NDArray[np.int64]:
        """Return a row of places in `members` for each list. Short ones repeat their last."""
        first, end = self.starts[lists, None], self.starts[lists + 1, None]
        return np.asarray(np.minimum(first + np.arange((end - first).max()), end - 1))


class Sparse(NamedTuple):
    """Compressed rows. Within a row, the columns are in no particular order."""

    starts: Starts
    columns: Ids
    weights: Floats
    width: int

    @staticmethod
    def zeros(height: int, width: int) -> "Sparse":
        return Sparse(np.zeros(height + 1, np.int64), np.empty(0, np.int32), np.empty(0), width)

    @staticmethod
    def picking(columns: Ids, width: int) -> "Sparse":
        """Return the matrix with a single one in each row."""
        return Sparse(np.arange(len(columns) + 1), columns, np.ones(len(columns)), width)

    @property
    def height(self) -> int:
        return len(self.starts) - 1

    @property
    def pattern(self) -> Lists:
        return Lists(self.starts, self.columns)

    def entry_rows(self) -> NDArray[np.intp]:
        return np.repeat(np.arange(self.height), np.diff(self.starts))

    def row_norms(self) -> Floats:
        """Return each row's sum of absolute weights, without a copy of them all."""
        norms = np.zeros(self.height)
        step = max(1, _CACHED * self.height // max(len(self.weights), 1))
        for first in range(0, self.height, step):
            part = self.of_rows(slice(first, first + step))
            filled = np.flatnonzero(np.diff(part.starts))
            norms[first + filled] = np.add.reduceat(np.abs(part.weights), part.starts[filled])
        return norms

    def transposed(self) -> "Sparse":
        return Sparse(*_native.transposed(*self), self.height)

    def of_rows(self, rows: slice) -> "Sparse":
        first, end, _ = rows.indices(self.height)
        starts = self.starts[first : end + 1]
        own = slice(starts[0], starts[-1])
        return Sparse(starts - starts[0], self.columns[own], self.weights[own], self.width)

    def of_columns(self, columns: slice) -> "Sparse":
        first, end, _ = columns.indices(self.width)
        if end - first == self.width:
            return self
        part = self.where((first <= self.columns) & (self.columns < end))
        return Sparse(part.starts, part.columns - np.int32(first), part.weights, end - first)

    def where(self, kept: NDArray[np.bool_]) -> "Sparse":
        """Return the matrix of the entries that are marked."""
        if kept.all():
            return self
        places = np.flatnonzero(kept)
        starts = np.searchsorted(places, self.starts)
        return Sparse(starts, self.columns[places], self.weights[places], self.width)
