"""A window's first guess, extrapolated from the ends of earlier windows."""

from collections.abc import Callable
from typing import Any

import numpy as np

from awr_coupling.acceleration.tracks import Inbox, Iterate
from awr_coupling.arrays import Floats

_REACH = 2.0
"""The guess is constant beyond this many lengths of the last window."""


class Predictor:
    """Gives each value the order, up to `order`, that would have guessed the last window best.

    So a jump, a fast decay or noise is not extrapolated, nor is a start from uninitialized data.
    As each value decides for itself, the guess does not depend on how ranks share the vertices.
    """

    def __init__(self, order: int) -> None:
        self._order = order
        self._ends: list[Floats] = []  # The newest comes first.
        self._lengths: list[float] = []  # Of the windows between them.
        self._grid: Floats = np.empty(0)

    def note(self, inbox: Inbox) -> None:
        """Take in a window's accepted iteration."""
        times = inbox.times()
        start, end = inbox.output(times[[0, -1]])
        self._ends = [end.copy(), *(self._ends or [start])][: self._order + 2]
        self._lengths = [float(times[-1]), *self._lengths][: self._order + 1]
        self._grid = times / times[-1]

    def guess(self, length: float) -> Iterate | None:
        """Return the next window's first iterate, or None while too little is known."""
        if len(self._ends) < 3:
            return None
        ages = np.cumsum([0.0, *self._lengths]) / self._lengths[0]
        differences = _divided_differences(-ages, np.array(self._ends))
        # The term that one order leaves out is what it missed the newest value by.
        misses = np.abs(differences[1:]) * np.cumprod(ages[1:])[:, None]
        orders = np.argmin(misses, axis=0)

        times = self._grid * length
        ahead = np.minimum(times / self._lengths[0], _REACH)
        values = np.tile(differences[0], (len(times), 1))
        polynomial = np.ones_like(times)
        for order in range(1, len(misses)):
            polynomial *= ahead + ages[order - 1]
            values += np.outer(polynomial, np.where(orders >= order, differences[order], 0))
        return Iterate(times, values)

    def state(self) -> Any:
        return self._ends, self._lengths, self._grid

    def move(self, move: Callable[[Floats], Floats]) -> None:
        self._ends = list(map(move, self._ends))

    def restore(self, state: Any) -> None:
        ends, lengths, self._grid = state
        self._ends, self._lengths = list(ends), list(lengths)


def _divided_differences(nodes: Floats, table: Floats) -> Floats:
    """Turn a row of values for each node into the coefficients of Newton's form, in place."""
    for level in range(1, len(nodes)):
        spans = nodes[level:] - nodes[:-level]
        table[level:] = (table[level:] - table[level - 1 : -1]) / spans[:, None]
    return table
