"""The history of a quasi-Newton method."""

from collections.abc import Mapping, Sequence
from itertools import compress
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from awr_coupling.acceleration.changes import Change, add_up
from awr_coupling.acceleration.tracks import Move
from awr_coupling.arrays import Floats

Changes = Mapping[int, Change]
"""A change of each track that this rank holds."""


class Columns:
    """Pairs of a vector of residuals and a change of the output, the newest first.

    The vectors are short coordinates in a `Basis`, which all ranks know. The changes are spread
    over the ranks. They are never written to, so several `Columns` may share them.
    """

    def __init__(self) -> None:
        self.vectors: Floats = np.empty((0, 0))
        """A row for each pair."""
        self.changes: list[Changes] = []
        self.windows: list[int] = []
        """In which each pair was made."""

    def __len__(self) -> int:
        return len(self.changes)

    def prepend(self, vectors: Floats, changes: Sequence[Changes], window: int) -> None:
        self.vectors = np.concatenate([vectors, self.vectors])
        self.changes[:0] = changes
        self.windows[:0] = [window] * len(changes)

    def keep(self, marks: ArrayLike) -> int:
        """Remove the pairs that are not marked, and return how many those were."""
        kept = np.asarray(marks, dtype=bool)
        if kept.all():
            return 0
        self.vectors = self.vectors[kept]
        self.changes = list(compress(self.changes, kept))
        self.windows = list(compress(self.windows, kept))
        return len(kept) - len(self)

    def clear(self) -> None:
        """Remove all, for a basis that starts empty."""
        self.vectors, self.changes, self.windows = np.empty((0, 0)), [], []

    def keep_newest(self, count: int) -> int:
        return self.keep(np.arange(len(self)) < count)

    def keep_windows(self, count: int) -> int:
        """Keep the pairs of the newest windows. A window that has none does not count."""
        newest = sorted(set(self.windows), reverse=True)[:count]
        return self.keep([window in newest for window in self.windows])

    def widen(self, dimension: int) -> None:
        """Follow a basis that has grown."""
        new = np.zeros((len(self), dimension - self.vectors.shape[1]))
        self.vectors = np.concatenate([self.vectors, new], axis=1)

    def add_to(self, totals: Changes, factors: Floats) -> None:
        """Add a linear combination of the changes."""
        for track, total in totals.items():
            add_up((changes[track] for changes in self.changes), factors.tolist(), total)

    def move(self, move: Move) -> None:
        self.changes = [
            {track: Change(grid, move(track, values)) for track, (grid, values) in each.items()}
            for each in self.changes
        ]

    def state(self) -> Any:
        changes = [[(track, *change) for track, change in each.items()] for each in self.changes]
        return self.vectors, changes, list(self.windows)

    def restore(self, state: Any) -> None:
        vectors, changes, windows = state
        self.vectors, self.windows = np.array(vectors), list(windows)
        self.changes = [{track: Change(*rest) for track, *rest in each} for each in changes]
