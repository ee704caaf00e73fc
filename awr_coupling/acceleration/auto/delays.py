"""More secants from one: the same change, later in the window.

A solver is causal and nearly invariant in time. So if a change of its input is delayed by some
steps, so is the change of its output, and the same holds for any sum of delays.
"""

import math
from collections.abc import Sequence

import numpy as np

from awr_coupling.acceleration.changes import Change
from awr_coupling.arrays import Floats

_ALL_DELAYS = 12
"""With more steps than this, there are only the first few delays, and memories for the rest."""
_FEW_DELAYS = 3
_MEMORY_RATIO = 3


class Delays:
    """Those of one solver, given the steps in a window of each field that it reads or writes."""

    def __init__(self, steps: Sequence[int]) -> None:
        common = math.gcd(*steps)
        # A delay is exact if it is a whole number of steps on every grid.
        self._steps = count = common if common > 1 else min(steps, default=1)
        self._delays = count - 1 if count <= _ALL_DELAYS else _FEW_DELAYS
        spans = math.ceil(math.log(count, _MEMORY_RATIO)) if count > _ALL_DELAYS else 0
        self._decays = [1 - _MEMORY_RATIO**-span for span in range(1, spans + 1)]

    def __len__(self) -> int:
        """The number of secants that one gives, with itself."""
        return 1 + self._delays + len(self._decays)

    def of(self, change: Change) -> Floats:
        """Return a change itself, and then its delayed forms."""
        if len(self) == 1:
            return change.values[None]
        delayed = [self._delayed(change, steps) for steps in range(1, self._delays + 1)]
        return np.array([change.values, *delayed, *(self._memory(change, d) for d in self._decays)])

    def _delayed(self, change: Change, steps: int) -> Floats:
        return change.on(np.maximum(change.grid - steps / self._steps, 0).round(12))

    def _memory(self, change: Change, decay: float) -> Floats:
        """Return the sum of all delays, each weighted by `decay` to the power of its steps."""
        steps = 1
        while steps < self._steps:  # Each round doubles the number of delays in the sum.
            change = Change(
                change.grid, change.values + decay**steps * self._delayed(change, steps)
            )
            steps *= 2
        return change.values
