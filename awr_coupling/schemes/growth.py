"""Tells an iteration that diverges from one whose fields only start from nearly nothing."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from awr_coupling.config.model import Exchange, FieldName
from awr_coupling.errors import ConvergenceError

_DIVERGED = 1e8
"""It is large because waveform relaxation may grow for a while before it converges."""
_FOLLOWING = 1e2
_RISING = 1.01
_JUMPS = 3
"""So many of a field's rises do not count, the largest. A field at rest holds only noise, and takes
its size in a jump whenever a load arrives or a contact closes."""


class Growth:
    """Follows the size of each exchanged field through one window."""

    def __init__(self, exchanges: Sequence[Exchange], window: int) -> None:
        self._exchanges = exchanges
        self._window = window
        self._sizes: list[Sequence[float]] = []
        self._still = [0] * len(exchanges)  # For how many iterations each has had no update.

    def check(self, norms: Mapping[FieldName, Any]) -> None:
        """Take an iteration's `Norms` of each field, and raise if the iteration diverges."""
        sizes = [norms[exchange.name].largest_value for exchange in self._exchanges]
        self._sizes.append(sizes)
        if len(self._sizes) <= _JUMPS and math.isfinite(sum(sizes)):
            return
        pairs = zip(self._still, self._exchanges, strict=True)
        self._still = [0 if norms[each.name].update(True) else count + 1 for count, each in pairs]
        for index, size in enumerate(sizes):
            if not math.isfinite(size) or self._runs_away(index):
                first = next(earlier[index] for earlier in self._sizes if earlier[index])
                raise ConvergenceError(
                    f"The iteration diverges in window {self._window}: after {len(self._sizes)} "
                    f'iterations "{self._exchanges[index].name.data}" has grown from {first:.3g} '
                    f"to {size:.3g}. Use a smaller relaxation factor or a shorter window."
                )

    def _runs_away(self, index: int) -> bool:
        """Divergence goes round the loop.

        A field that grows alone is a steep law's answer, unless its solver's input stands still.
        """
        if self._sizes[-1][index] <= _DIVERGED * self._sizes[0][index]:
            return False
        sender = self._exchanges[index].sender
        others = [
            other
            for other, exchange in enumerate(self._exchanges)
            if exchange.sender != sender and any(sizes[other] for sizes in self._sizes)
        ]
        follows = not others or max(map(self._steady_growth, others)) > _FOLLOWING
        is_alone = all(self._still[other] > _JUMPS for other in others)
        follows |= is_alone and self._sizes[-1][index] > _RISING * self._sizes[-2][index]
        return follows and self._steady_growth(index) > _DIVERGED

    def _steady_growth(self, index: int) -> float:
        rises, peak = [], 0.0
        for sizes in self._sizes:
            if sizes[index] > peak > 0:
                rises.append(sizes[index] / peak)
            peak = max(peak, sizes[index])
        return math.prod(sorted(rises)[:-_JUMPS])
