"""The steps that `auto` takes through one window: the models', or those of its way out."""

from collections.abc import Collection, Mapping, Sequence

import numpy as np

from awr_coupling.acceleration.auto.learner import Learner, Sizes
from awr_coupling.acceleration.auto.sweeps import Sweeps
from awr_coupling.acceleration.auto.way_out import Way, WayOut
from awr_coupling.acceleration.fallbacks import Fallback
from awr_coupling.acceleration.tracks import NOISE, Iterate
from awr_coupling.arrays import Floats

_COLD = 0.01
"""The relaxation that gives a solver its first secant: small, for loops that amplify a lot."""
_COLD_SPAN = 3
"""For so many iterations after it, the models' misses say nothing of the solvers."""
_OVERSHOOT = 3.0
"""A step went too far if it brings an update of so many times the field's largest size so far."""
_RETREAT = 0.25
_MOST_RETREATS = 2
"""In one window. A field may also be that large by rights, as when a load sets in."""

Iterates = Mapping[int, Iterate]


class Course:
    def __init__(
        self,
        learner: Learner,
        places: Sequence[tuple[int, int]],
        is_serial: bool,
        fallbacks: list[Fallback],
    ) -> None:
        """`places` are those of each field's sender and receiver among the participants.

        Each fallback that is taken is added to the list.
        """
        self._learner, self._fields, self._report = learner, learner.fields, fallbacks.append
        self._places, self._is_serial = places, is_serial
        self._way_out = WayOut(1 if is_serial else 1 + max(map(max, places)))
        self._sweeps: Sweeps | None = None
        self._sizes: Sizes | None = None
        self._retreats = 0
        self._warmed: set[str] = set()  # The solvers that have had a cold step.
        self._trusted = self._left_models = self._cold_until = 0  # Numbers of iterations.
        self._repeats = self._holds = False
        self._misses: Floats = np.zeros(len(places))  # How badly the models foretell each field.
        self.noise: Floats = np.zeros(len(places))
        """By how much each field has differed, though all solvers read the same."""
        self.held_updates: Floats = np.zeros(len(places))
        """Those before the last iterations, if these only confirmed."""

    @property
    def needs_exact_reads(self) -> bool:
        """Whether the next iteration's reads must see just its iterates."""
        return self._holds or self._sweeps is not None

    def observe(self) -> None:
        self._sizes = sizes = self._learner.observe(self._repeats)
        if self._repeats:
            self.noise = np.maximum(self.noise, sizes.written_change)
        self._repeats = self._holds = False

    def take(self) -> Sizes:
        """Return the sizes of the last iteration, which is observed now if it has not been."""
        if self._sizes is None:
            self.observe()
        sizes, self._sizes = self._sizes, None
        assert sizes is not None
        return sizes

    def confirm(self, raw: Collection[int]) -> Iterates:
        """Give the readers of these fields the output as it is, and all others the same again."""
        sizes = self.take()
        self._learner.fit(sizes)
        self._holds, self._repeats = True, not raw
        self._sweeps = self._sweeps and self._new_sweeps()
        self.held_updates = np.maximum(self.held_updates, sizes.update)
        return {index: field.relax(index in raw) for index, field in self._fields.items()}

    def step(self, limits: Floats) -> Iterates:
        """Return the next iterates. Gaps below these `limits` need not narrow any more."""
        learner, fields, way_out = self._learner, self._fields, self._way_out
        is_first, sizes, before = learner.is_first, self.take(), way_out.way
        self.held_updates = np.zeros(len(limits))
        rate = learner.gain() ** (2 if self._is_serial else 1)
        if before is Way.MODELS and not is_first and rate >= 1 and self._overshoots(sizes, limits):
            self._retreats += 1
            self._report(Fallback.RETREAT)
            learner.fit(sizes, with_newest=False)
            return {index: field.retreat(_RETREAT) for index, field in fields.items()}
        learner.peaks = np.maximum(learner.peaks, np.maximum(sizes.output, sizes.update))
        has_turned = self._choose_way(sizes, limits, rate)
        if has_turned and way_out.is_astray and way_out.way is not Way.MODELS:
            learner.fit(sizes, self._trusted)
            return {i: field.relax_marked(way_out.way is Way.PLAIN) for i, field in fields.items()}
        if self._sweeps is not None:
            return self._sweep(self._sweeps, sizes, limits / np.sqrt(learner.points))
        factors = learner.fit(sizes, self._trusted)
        if before is Way.MODELS and not is_first and learner.number > self._cold_until:
            way_out.note_surprise(learner.surprise(sizes))
        for field in fields.values() if has_turned or way_out.is_best else ():
            field.mark()
        if way_out.way is Way.PLAIN:
            return {index: field.relax(1) for index, field in fields.items()}
        if (cold := learner.unknown(sizes) - self._warmed) or factors is None:
            self._warmed, self._cold_until = self._warmed | cold, learner.number + _COLD_SPAN
            if factors is None:
                self._report(Fallback.RELAXATION)
            return {index: field.relax(_COLD) for index, field in fields.items()}
        return {i: field.correct(learner.answer(i, factors)) for i, field in fields.items()}

    def _overshoots(self, sizes: Sizes, limits: Floats) -> bool:
        peaks = self._learner.peaks
        is_far = (sizes.update > _OVERSHOOT * peaks) & (peaks > limits)
        return self._retreats < _MOST_RETREATS and bool(is_far.any())

    def _choose_way(self, sizes: Sizes, limits: Floats, rate: float) -> bool:
        """Return whether it has changed."""
        learner, way_out, before = self._learner, self._way_out, self._way_out.way
        least = np.maximum(limits / np.sqrt(learner.points), NOISE * sizes.output)
        if before is Way.MODELS:
            self._misses += sizes.gap / np.where(sizes.gap, sizes.gap + sizes.seen_change, 1)
        if not way_out.note(np.where(sizes.gap > least, sizes.gap, 0), rate, learner.own_secants()):
            return False
        self._sweeps = self._new_sweeps() if way_out.way is Way.SWEEPS else None
        if way_out.way is Way.MODELS:
            if way_out.has_kinks or way_out.failures > 1:  # Earlier secants have misled them.
                self._trusted = self._left_models
        elif way_out.failures:
            self._report(Fallback[way_out.way.name])
        if before is Way.MODELS and way_out.failures:
            self._left_models = learner.number + 1
        return True

    def _new_sweeps(self) -> Sweeps:
        """Unless the scheme has an order, the fields go forward that the models foretell best."""
        forward = np.array([sender < receiver for sender, receiver in self._places])
        worst = [self._misses[side].max(initial=0) for side in (forward, ~forward)]
        sign = 1 if self._is_serial or worst[0] <= worst[1] else -1
        return Sweeps([(sign * a, sign * b) for a, b in self._places], self._is_serial)

    def _sweep(self, sweeps: Sweeps, sizes: Sizes, limits: Floats) -> Iterates:
        learner, fields = self._learner, self._fields
        if sweeps.passes_on(sizes.gap, sizes.seen_change):
            learner.fit(sizes, self._trusted)
            return {index: field.relax(not sweeps.back[index]) for index, field in fields.items()}
        is_origin, factor = sweeps.step(sizes.gap, sizes.along, limits)
        back = dict.fromkeys(np.flatnonzero(sweeps.back).tolist(), factor)
        factors, iterates = learner.fit(sizes, self._trusted, relaxed=back), {}
        for index, field in fields.items():
            if is_origin:
                field.mark()
            if index in back:
                iterates[index] = field.relax_marked(factor)
            elif is_origin and factors is not None:
                iterates[index] = field.correct(learner.answer(index, factors))
            else:
                iterates[index] = field.relax(1)
        return iterates
