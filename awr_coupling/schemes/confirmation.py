"""When `auto` spends an iteration on settling a field, and not on an accelerated step.

It goes by estimates. A wrong one costs an iteration, but never the result.
"""

import math
import statistics
from collections.abc import Collection, Sequence

from awr_coupling.arrays import Floats
from awr_coupling.schemes.agreement import Agreement
from awr_coupling.schemes.measures import Norms

_FALLING = 0.25
_FAINT = 1e-2
"""A gap that is stuck below this part of its field's motion may be noise."""
_PAUSE = 5
"""Iterations before a gap is tried again that a measure has felt. They double each time."""


class Confirmation:
    """Follows one window. Responses have, for some iterations, each change as read and written."""

    def __init__(self, agreement: Agreement, exchanges: int) -> None:
        self._agreement = agreement
        self._motions = [0.0] * exchanges  # The largest of each one's changes and gaps.
        self._stuck_for = 0
        self._has_repeated = self._has_just_repeated = False
        self._refuted: dict[int, float] = {}  # Gaps that a measure has last turned out to feel.
        self._refutations = self._pause = 0

    def note(self, norms: Sequence[Norms], passed: bool) -> None:
        """Take in an iteration, before the agreement does."""
        pairs = zip(self._motions, norms, strict=True)
        self._motions = [max(motion, own.change, own.largest_update) for motion, own in pairs]
        agreement = self._agreement
        if not passed and agreement.raw and agreement.gaps:
            self._refuted = {index: agreement.gaps[-1][index] for index in agreement.raw}
            self._refutations += 1
            self._pause = _PAUSE << self._refutations

    def plan(self, open_gaps: set[int], responses: Sequence[Floats]) -> Collection[int] | None:
        """Return the exchanges whose readers are now to get the raw output, while all else is held.

        If that is none of them, all solvers read the same again, which shows their noise. Return
        None if an accelerated step promises more.
        """
        agreement, gaps = self._agreement, self._agreement.gaps[-1]
        stuck = {index for index in open_gaps if self._is_stuck(index, responses)}
        faint = {index for index in stuck if gaps[index] <= _FAINT * self._motions[index]}
        self._pause -= 1
        self._stuck_for += bool(stuck)
        is_ripe = all(self._is_ripe(i, open_gaps, i in faint, responses) for i in open_gaps)
        agreement.feed(open_gaps if is_ripe else set())
        is_near_noise = any(_FAINT**2 * gaps[index] < agreement.noise[index] for index in stuck)
        may_be_noise = bool(faint or (stuck and self._stuck_for > agreement.hops))
        repeats = not is_ripe and (is_near_noise or (may_be_noise and not self._has_repeated))
        self._has_just_repeated = repeats
        self._has_repeated |= repeats
        return agreement.raw if agreement.raw or repeats else None

    def _is_ripe(
        self, index: int, open_gaps: set[int], may_be_noise: bool, responses: Sequence[Floats]
    ) -> bool:
        agreement = self._agreement
        gap, rounds = agreement.gaps[-1][index], agreement.rounds
        if index in agreement.vouched or rounds >= min(len(agreement.gaps), len(self._motions)):
            return False
        if self._pause > 0 and gap > _FALLING * self._refuted.get(index, math.inf):
            return False
        is_due = rounds > 0 or may_be_noise
        if gap > agreement.limits[index].coarse and agreement.is_in_a_loop(index):
            may_close = not agreement.is_in_a_loop(index, open_gaps)
            return is_due and may_close and rounds < agreement.hops and any(agreement.noise)
        return is_due or self._looks_harmless(index, gap, responses)

    def _is_stuck(self, index: int, responses: Sequence[Floats]) -> bool:
        """Whether a step that could have closed the gap has hardly narrowed it."""
        history = self._agreement.gaps
        if len(history) < 2 or not responses or self._has_just_repeated:
            return False
        before, now = (gaps[index] for gaps in history[-2:])
        return bool(min(now, responses[-1][0, index]) > _FALLING * before)

    def _looks_harmless(self, index: int, gap: float, responses: Sequence[Floats]) -> bool:
        effects = [gap / seen[index] * written for seen, written in responses if seen[index]]
        return not effects or all(
            statistics.median(effect[other] for effect in effects) <= allowed
            for other, allowed in self._agreement.vouched.items()
        )
