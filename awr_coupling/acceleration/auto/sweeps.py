"""Gauss-Seidel with Aitken's factor, in any scheme, and with a line search where that overshoots.

The solvers are put in order. Exchanges that go forward get the raw output, in as many iterations
as that takes. Only then do those that go back take a step: a multiple of the gap that they had at
the line's *origin*. A search between two factors cannot cycle, as secants do across a kink.
"""

import math
from collections.abc import Sequence

import numpy as np

from awr_coupling.arrays import Floats

_FIRST_FACTOR = 0.5
_LEFT = 0.5
"""A step is good if at most this part of the origin's gap is left, in either direction."""
_FORETOLD = 0.05
_ASKEW = 0.3
"""The least cosine to assume between a gap and its change, or the factor could fall to zero."""
_NARROWEST = 1e-6
"""If the gap turns round within so small a part of the factor, the output jumps there."""


class Sweeps:
    """Follows one window. It works on norms and products that are the same on all ranks."""

    def __init__(self, ends: Sequence[tuple[int, int]], is_serial: bool) -> None:
        """`ends` has the places of each exchange's sender and receiver."""
        self.back = np.array([sender > receiver for sender, receiver in ends])
        depths: dict[int, int] = {}
        for sender, receiver in sorted(ends):
            if sender < receiver:
                depths[receiver] = max(depths.get(receiver, 0), depths.get(sender, 0) + 1)
        self._depth = 0 if is_serial else max(depths.values(), default=0)
        self._scales: Floats = np.zeros(len(ends))
        self._factor = _FIRST_FACTOR
        self._short = 0.0, 1.0  # A factor that falls short, and the part of the gap that it leaves.
        self._long: tuple[float, float] | None = None  # The same for one that overshoots.
        self._width = math.inf  # Between those two.
        self._passes = 0
        self._origin: Floats | None = None  # The squares of its gaps.

    def passes_on(self, gaps: Floats, moves: Floats) -> bool:
        """Whether the next iteration only passes outputs forward.

        That is needless if the models have foretold them, so that their gaps are much smaller than
        their last `moves`.
        """
        is_foretold = self._origin is not None and all(self.back | (gaps <= _FORETOLD * moves))
        self._passes = 0 if is_foretold else (self._passes + 1) % (self._depth + 1)
        return self._passes > 0

    def step(self, gaps: Floats, along: Floats, limits: Floats) -> tuple[bool, float]:
        """Return whether this iterate is a new origin, and the factor on the origin's gap.

        `gaps` are the fields' norms, and `along` the products of their gaps with the origin's.
        A field that has stayed within its limit may hold only noise, and does not count.
        """
        self._scales = np.maximum(self._scales, gaps * (self.back & (gaps > limits)))
        weights = np.where(self._scales > 0, self._scales, np.inf) ** -2
        if self._origin is not None and (old := math.fsum(weights * self._origin)) > 0:
            left = math.fsum(weights * along) / old
            if (factor := self._search(left)) is not None:
                self._factor = factor
                return False, factor
            change = 1 - 2 * left + math.fsum(weights * gaps**2) / old
            self._factor = _aitken(self._factor, 1 - left, change)
        self._origin, self._short, self._long, self._width = gaps**2, (0.0, 1.0), None, math.inf
        return True, self._factor

    def _search(self, left: float) -> float | None:
        """Return another factor on this line, or None if so much of the gap may be `left`."""
        if left < -_LEFT:
            self._long = self._factor, left
        elif left > _LEFT and self._long is not None:
            self._short = self._factor, left
        else:
            return None
        (near, above), (far, below) = self._short, self._long
        width, before = abs(far - near), self._width
        if width <= _NARROWEST * abs(far):
            return None
        self._width = width
        return near + (far - near) * (above / (above - below) if width < 0.49 * before else 0.5)


def _aitken(factor: float, closed: float, change: float) -> float:
    """Return the next factor, after one that has `closed` a part of the gap.

    `change` is the square of the gap's change, in that of the gap.
    """
    if not _NARROWEST**2 < change < math.inf:
        return _FIRST_FACTOR
    cosine = closed / math.sqrt(change)
    return factor * (cosine if abs(cosine) > _ASKEW else _ASKEW) / math.sqrt(change)
