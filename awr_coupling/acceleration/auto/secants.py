"""One field's share of the solvers' secants, on a rank that receives it.

The field is an input of its receiver and an output of its sender. So it has a change as it was
*seen* for each secant of the receiver, and one as it was *written* for each secant of the sender.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from awr_coupling.acceleration.changes import Resampling
from awr_coupling.arrays import Floats, Ids

_SPARE = 8


class Pile:
    """Changes of a waveform on one grid, in one block of memory."""

    def __init__(self, rows: Floats, count: int | None = None) -> None:
        """Rows beyond `count` are spare."""
        self._rows = rows
        self._count = len(rows) if count is None else count

    def __len__(self) -> int:
        return self._count

    @property
    def changes(self) -> Floats:
        """By secant, time point and value."""
        return self._rows[: self._count]

    @property
    def flat(self) -> Floats:
        _, points, width = self._rows.shape
        return self.changes.reshape(self._count, points * width)

    def append(self, changes: Floats) -> None:
        end = self._count + len(changes)
        if end > len(self._rows):
            larger = np.empty((end + max(_SPARE, end // 4), *changes.shape[1:]))
            larger[: self._count] = self.changes
            self._rows = larger
        self._rows[self._count : end] = changes
        self._count = end

    def keep(self, sources: Ids) -> None:
        """Put the change from each source in its place. Few of them move."""
        moved = np.flatnonzero(sources != np.arange(len(sources)))
        self._rows[moved] = self._rows[sources[moved]]
        self._count = len(sources)

    def on(self, grid: Floats, new_grid: Floats) -> "Pile":
        rows = np.empty((len(self) + _SPARE, len(new_grid), self._rows.shape[2]))
        resample = Resampling(grid, new_grid)
        for row, change in zip(rows, self.changes, strict=False):
            row[:] = resample(change)
        return Pile(rows, len(self))


class FieldSecants:
    """It keeps this rank's part of their products, so that a new secant costs one pass."""

    def __init__(self, owned: int) -> None:
        self._owned = owned
        self.grid: Floats = np.empty(0)
        self._seen = self._written = Pile(np.empty((0, 0, 0)))
        self.seen_seen: Floats = np.empty((0, 0))
        self.seen_written: Floats = np.empty((0, 0))

    def follow(self, grid: Floats, width: int) -> None:
        """Move to the sender's present grid."""
        if grid.tobytes() == self.grid.tobytes():
            return
        self._seen, self._written = (
            pile.on(self.grid, grid) if len(pile) else Pile(np.empty((0, len(grid), width)))
            for pile in (self._seen, self._written)
        )
        self.grid = grid
        self.refit()

    def move(self, move: Callable[[Floats], Floats]) -> None:
        if len(self.grid):
            self._seen, self._written = (Pile(move(p.changes)) for p in (self._seen, self._written))

    def refit(self) -> None:
        self._seen.changes[:, :, self._owned :] = 0
        self.seen_seen = self._seen.flat @ self._seen.flat.T
        self.seen_written = self._seen.flat @ self._written.flat.T

    def add(self, seen: Floats, written: Floats) -> None:
        old, old_written = self.seen_written.shape
        self._seen.append(seen)
        self._written.append(written)
        self._seen.changes[old:, :, self._owned :] = 0  # Copies count on another rank.
        x, y = self._seen.flat, self._written.flat
        new = x @ np.concatenate([x[old:], y[old_written:]]).T
        squares, mixed = np.empty((len(x), len(x))), np.empty((len(x), len(y)))
        squares[:old, :old], mixed[:old, :old_written] = self.seen_seen, self.seen_written
        squares[:, old:], mixed[:, old_written:] = new[:, : len(seen)], new[:, len(seen) :]
        squares[old:, :old] = squares[:old, old:].T
        mixed[old:, :old_written] = x[old:] @ y[:old_written].T
        self.seen_seen, self.seen_written = squares, mixed

    def keep(self, seen: Ids, written: Ids) -> None:
        self._seen.keep(seen)
        self._written.keep(written)
        self.seen_seen = self.seen_seen.take(seen, 0).take(seen, 1)
        self.seen_written = self.seen_written.take(seen, 0).take(written, 1)

    def products(self, values: Floats) -> Floats:
        """Return this rank's part of their product with each change that was seen."""
        return self._seen.flat @ values.ravel()

    def answer(self, factors: Floats) -> Floats:
        """Return a combination of the changes that were written."""
        return (factors @ self._written.flat).reshape(self._written.changes.shape[1:])

    def state(self) -> Any:
        piles = self._seen.changes, self._written.changes
        return self.grid, piles, self.seen_seen, self.seen_written

    def restore(self, state: Any) -> None:
        self.grid, piles, self.seen_seen, self.seen_written = state
        self._seen, self._written = map(Pile, piles)
