"""Sparse matrices. Importing scipy's takes longer than building a mapping of 10,000 vertices."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from awr_coupling import _native
from awr_coupling.arrays import Floats, Ids

Starts = NDArray[np.int64]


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

    def counts(self, marked: NDArray[np.bool_]) -> Starts:
        """Return how many of each list's members are marked."""
        return np.diff(starts_of(marked)[self.starts])

    def where(self, kept: NDArray[np.bool_]) -> "Lists":
        """Return the lists that are marked."""
        return Lists(starts_of(self.lengths[kept]), self.members[kept.repeat(self.lengths)])

    def renamed(self, names: Ids) -> "Lists":
        return Lists(self.starts, names[self.members])

    def span(self, number: int) -> slice:
        """Return where one list is in `members`."""
        return slice(self.starts[number], self.starts[number + 1])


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

    def shared_out(self, groups: Lists) -> "Sparse":
        """Divide each of the last columns evenly among its group of the earlier ones."""
        width = self.width - len(groups.lengths)
        lists = Lists.joined(
            [Lists(np.arange(width + 1), np.arange(width, dtype=np.int32)), groups]
        )
        sizes = lists.lengths[self.columns]
        firsts = starts_of(sizes)
        places = np.arange(firsts[-1]) + np.repeat(lists.starts[self.columns] - firsts[:-1], sizes)
        weights = np.repeat(self.weights / sizes, sizes)
        return Sparse(firsts[self.starts], lists.members[places], weights, width)

    def transposed(self) -> "Sparse":
        return Sparse(*_native.transposed(*self), self.height)

    def column_sums(self, factors: Floats) -> Floats:
        """Return the sum of the rows, each times its factor."""
        products = self.weights * factors[self.entry_rows()]
        return np.bincount(self.columns, products, self.width).astype(np.float64)

    def narrowed(self) -> tuple[Ids, "Sparse"]:
        """Return the columns that have entries, and the matrix of only those. This one is spent."""
        columns = np.require(self.columns, np.int32, ["C", "W"])
        kept = _native.narrow(columns, self.width)
        return kept, self._replace(columns=columns, width=len(kept))

    def of_rows(self, rows: slice) -> "Sparse":
        first, end, _ = rows.indices(self.height)
        starts = self.starts[first : end + 1]
        own = slice(starts[0], starts[-1])
        return Sparse(starts - starts[0], self.columns[own], self.weights[own], self.width)

    def where(self, kept: NDArray[np.bool_]) -> "Sparse":
        """Return the matrix of the entries that are marked."""
        if kept.all():
            return self
        places = np.flatnonzero(kept)
        starts = np.searchsorted(places, self.starts)
        return Sparse(starts, self.columns[places], self.weights[places], self.width)
