"""What `auto` does when its models stop paying, as at friction, backlash and other kinks.

Within a window it goes round three ways, and gives each more time than in the round before:

    models -> plain iteration -> relaxed sweeps -> models

All here works on norms that are the same on all ranks.
"""

import math
from collections import deque
from enum import Enum

import numpy as np

from awr_coupling.arrays import Floats

_PATIENCE = 10
"""Iterations that a way may take to make progress, beside those in which the models learn."""
_SHORT_PATIENCE = 2
"""The same for the models in a loop that damps, where plain iteration makes progress at once."""
_HALVED, _LOWER = 0.5, 0.99
"""What counts as progress: for the models, and for the other ways."""
_PACE = 0.75
"""In a loop that damps, the models must also keep this part of plain iteration's pace."""
_FASTEST = 0.1
_LENGTH = 8
_QUICK = 0.6
"""After so many plain iterations the models are tried again, unless those had this rate."""
_WEAK = 0.25
"""At this rate, plain iteration gets a try even if the models make progress."""
_NEARER = 1e-3
"""Sweeps hand back to them once the gaps have fallen to this."""
_ASTRAY = 3.0
"""An iteration is astray if its gaps are so many times the narrowest on its way."""
_SURPRISE, _KINKS = 10.0, 3
"""Models that have missed by so much more than is linear, so often, have met a kink."""
_BOUNCES, _SWINGS = 3, 6
"""They are then given up if they go astray so often, or swing so often while they are."""


class Way(Enum):
    MODELS = "models"
    PLAIN = "plain"
    SWEEPS = "sweeps"


class _Stretch:
    """The gaps of the iterations on one way."""

    def __init__(self, hops: int) -> None:
        self._recent: deque[Floats] = deque(maxlen=hops)
        self._best: Floats | None = None
        self._marks: Floats = np.zeros(1)  # Each field's gap when it last made progress.
        self._widest: Floats = np.zeros(1)
        self._now: Floats = np.zeros(1)
        self.count = self.bounces = self.swings = 0
        """All iterations, those that went astray, and those that stayed so with narrower gaps."""
        self.waited = 0
        """The iterations since the last progress."""
        self.size = 0.0
        """The last iteration's widest gap, in its field's scale."""
        self.is_best = self.is_astray = False

    def add(self, gaps: Floats, scales: Floats, fall: float, is_excused: bool) -> None:
        """It is progress if a gap has fallen by the factor `fall`."""
        before = float(np.max(self._recent[-1] / scales)) if self._recent else 0
        self.size = float(np.max(gaps / scales))
        best = self.size if self._best is None else float(np.max(self._best / scales))
        self.bounces += self.size > _ASTRAY * best and not self.is_astray
        self.is_best, self.is_astray = self.size <= best, self.size > _ASTRAY * best
        self.swings += self.is_astray and self.size < before
        self._best = gaps if self.is_best else self._best
        self._recent.append(gaps)
        self._now = now = np.max([*self._recent], axis=0)  # Side by side, gaps are narrow by turns.
        self.count += 1
        if self.count == len(self._recent):
            self._widest = self._marks = now
            return
        has_fallen = now < fall * self._marks
        self._marks = np.where(has_fallen | (self._widest == 0), now, self._marks)
        self._widest = np.maximum(self._widest, now)
        self.waited = 0 if has_fallen.any() else self.waited + (not is_excused)

    def has_fallen_to(self, part: float) -> bool:
        return bool(np.all(self._now <= part * self._widest))


class WayOut:
    """Chooses the way, through one window."""

    def __init__(self, hops: int) -> None:
        """A change takes `hops` iterations to go round."""
        self._hops = hops
        self._stretch = _Stretch(hops)
        self._scales: Floats = np.zeros(1)
        self.failures = 0
        """How often the models have been given up."""
        self._secants = self._surprises = 0
        self._leaning = 0  # The iterations in which the loop seemed to amplify, less the others.
        self._was_stuck = self._has_blown_up = self._has_tried = False
        self.way = Way.MODELS
        self.is_best = self.is_astray = False
        """Whether the last iteration had the narrowest gaps on its way, or much wider ones."""

    @property
    def has_kinks(self) -> bool:
        return self._surprises >= _KINKS

    def note_surprise(self, surprise: float) -> None:
        self._surprises += surprise > _SURPRISE

    def note(self, gaps: Floats, rate: float, secants: int) -> bool:
        """Take in an iteration's gaps, with 0 for those that are narrow enough.

        `rate` is by how much plain iteration seems to narrow them in an iteration. While the
        window's `secants` grow in number the models still learn: like GMRES, they may gain nothing
        until they have one for each stiff mode. Return whether the way has changed.
        """
        stretch, fall, learns = self._stretch, _LOWER, False
        self._leaning += (1 <= rate < math.inf) - (rate < 1)
        if self.way is Way.MODELS:
            if self._has_blown_up or (self._leaning > 0 and not self.has_kinks):
                rate = max(rate, 1)  # Its weak modes may hide its strong ones for a while.
            fall = min(_HALVED, min(max(rate, _FASTEST), 1) ** (_PACE * (stretch.waited + 1)))
            learns = secants > self._secants and rate >= 1
            self._secants = max(self._secants, secants)
        self._scales = np.maximum(self._scales, gaps)
        stretch.add(gaps, np.where(self._scales > 0, self._scales, 1), fall, learns)
        self.is_best, self.is_astray = stretch.is_best, stretch.is_astray
        way = self._next_way(rate < 1)
        if (self.way, way) == (Way.PLAIN, Way.SWEEPS) and not (
            self.has_kinks or self._has_blown_up
        ):
            # The loop only seemed to damp. If it is linear, the models are its best way.
            way, self._has_blown_up, self._has_tried = Way.MODELS, True, True
        if way is not self.way:
            self.failures += self.way is Way.MODELS or (way is Way.SWEEPS and not self.failures)
        elif self._is_worth_a_try(rate):
            way, self._has_tried = Way.PLAIN, True
        else:
            return False
        self.way, self._stretch, self._secants = way, _Stretch(self._hops), 0
        return True

    def _is_worth_a_try(self, rate: float) -> bool:
        """Where a dead zone or an open contact cuts the loop, plain iteration is exact at once."""
        is_fresh = not (self._has_tried or self.failures or self._leaning >= 0)
        count = self._stretch.count
        is_behind = count > 1 and self._stretch.size > _WEAK and rate > 0
        return is_fresh and rate < _WEAK and (is_behind or count > max(self._hops, 2))

    def _next_way(self, damps: bool) -> Way:
        stretch, failures = self._stretch, self.failures
        is_worst = stretch.is_astray and stretch.size == 1
        if self.way is Way.PLAIN and is_worst and not damps:
            return Way.SWEEPS
        if self.way is Way.MODELS:
            patience = _SHORT_PATIENCE if damps else _PATIENCE << failures
            swings = stretch.bounces >= _BOUNCES - bool(failures) or stretch.swings >= _SWINGS
            is_lost = (swings and self.has_kinks) or (damps and is_worst)
            if stretch.waited <= patience and not is_lost:
                return Way.MODELS
            return Way.PLAIN if (damps and self._leaning < 0) or self._was_stuck else Way.SWEEPS
        if not failures:
            is_quick = stretch.has_fallen_to(_WEAK ** (stretch.count - self._hops))
            return Way.PLAIN if is_quick or stretch.count <= self._hops + 1 else Way.MODELS
        factor = 1 << failures - 1
        if self.way is Way.SWEEPS:
            is_nearer = stretch.count > self._hops and stretch.has_fallen_to(_NEARER**failures)
            self._was_stuck = stretch.waited > _PATIENCE * self._hops * factor
            return Way.MODELS if is_nearer or self._was_stuck else Way.SWEEPS
        if stretch.waited > self._hops * factor:
            return Way.SWEEPS
        is_quick = stretch.has_fallen_to(_QUICK ** (stretch.count - self._hops))
        is_over = stretch.count >= _LENGTH * factor and not stretch.waited and not is_quick
        return Way.MODELS if is_over else Way.PLAIN
