"""Differences of waveforms, which outlive the time grid and the window that they were made on."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from awr_coupling.arrays import Floats


class Change(NamedTuple):
    """A piecewise linear function of time that is zero at the window's start.

    Changes vanish as the iteration converges, so their low degree does not reach the result.
    """

    grid: Floats
    """Fractions of the window, without 0 and up to 1."""
    values: Floats
    """A row for each."""

    def on(self, grid: Floats) -> Floats:
        """Return the values on a grid. On its own grid they are not a copy."""
        if grid.tobytes() == self.grid.tobytes():
            return self.values
        return Resampling(self.grid, grid)(self.values)


class Resampling:
    """Takes the values of changes from one grid to another."""

    def __init__(self, old: Floats, new: Floats) -> None:
        position = np.interp(new, np.concatenate([[0.0], old]), np.arange(-1.0, len(old)))
        self._right = right = np.maximum(np.ceil(position), 0).astype(int)
        left_share = (right - position)[:, None]
        self._shares = np.where(right[:, None] > 0, left_share, 0), 1 - left_share

    def __call__(self, values: Floats) -> Floats:
        left, right = self._shares
        return np.asarray(values[self._right - 1] * left + values[self._right] * right)


def fractions(times: Floats) -> Floats:
    """Return a window's times as the grid of a change. Round-off does not make it another grid."""
    return np.asarray(times[1:] / times[-1]).round(12)


def add_up(changes: Iterable[Change], factors: Iterable[float], total: Change) -> None:
    """Add a linear combination to `total`, interpolating once for each grid that occurs."""
    sums = {total.grid.tobytes(): total}
    for (grid, values), factor in zip(changes, factors, strict=True):
        key = grid.tobytes()
        if key in sums:
            partial = sums[key].values
            partial += factor * values
        else:
            sums[key] = Change(grid, factor * values)
    for other in list(sums.values())[1:]:
        total.values[:] += other.on(total.grid)
