"""Tells an iteration that diverges from one whose fields only start from nearly nothing."""

import math
from collections.abc import Sequence

from awr_coupling.config.model import Exchange
from awr_coupling.errors import ConvergenceError
from awr_coupling.schemes.measures import Norms

_DIVERGED = 1e8
"""It is large because waveform relaxation may grow for a while before it converges."""
_FOLLOWING = 1e2
_RISING = 1.01
_JUMPS = 3
"""So many of a field's rises do not count, the largest. A field at rest holds only noise, and takes
its size in a jump whenever a load arrives or a contact closes."""
_FAR_OFF = 1e-2
"""A window is far off if some field's last update is more than this part of its size."""


class Growth:
    """Follows the size of each exchanged field through one window."""

    def __init__(self, exchanges: Sequence[Exchange], window: int) -> None:
        self._exchanges = exchanges
        self._window = window
        self._sizes: list[Sequence[float]] = []
        self._still = [0] * len(exchanges)  # For how many iterations each has had no update.

    def check(self, norms: Sequence[Norms]) -> None:
        """Take an iteration's norms of each exchange, and raise if the iteration diverges."""
        sizes = [each.largest_value for each in norms]
        self._sizes.append(sizes)
        if len(self._sizes) <= _JUMPS and math.isfinite(sum(sizes)):
            return
        pairs = zip(self._still, norms, strict=True)
        self._still = [0 if each.largest_update else count + 1 for count, each in pairs]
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


class Drift:
    """Follows the fields through windows that end far off, whose errors can feed each other.

    Sizes count from 1 upward, since a field that rises out of a tail of 1e-100 does no harm.
    """

    def __init__(self, exchanges: Sequence[Exchange]) -> None:
        self._exchanges = exchanges
        self.peaks: list[list[float]] = [[] for _ in exchanges]
        """For each field its largest size, its growth in such windows, and the largest jumps."""

    def check(self, window: int, norms: Sequence[Norms], is_open: bool) -> None:
        """Take a window's last norms, and whether it `is_open`. Raise if the run diverges."""
        is_far_off = is_open and any(n.end_update > _FAR_OFF * n.largest_value for n in norms)
        if not is_far_off and not self.peaks[0]:
            return
        for index, (exchange, own) in enumerate(zip(self._exchanges, norms, strict=True)):
            size = max(own.largest_value, 1)
            peak, growth, *jumps = self.peaks[index] or [size, 1.0]
            if is_far_off and size > peak:
                jumps = sorted([*jumps, size / peak])
                growth *= jumps.pop(0) if len(jumps) > _JUMPS else 1
            self.peaks[index] = [max(peak, size), growth, *jumps]
            if growth > _DIVERGED:
                raise ConvergenceError(
                    f"The run diverges: windows have ended at <max-iterations> far from their "
                    f'solution, and by window {window} "{exchange.name.data}" has grown in them to '
                    f"{size:.3g}. Allow more iterations, or use <acceleration:auto/>."
                )
