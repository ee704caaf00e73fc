"""Decides after each iteration whether the window is done.

All ranks decide, each from the same numbers by the same function, so they cannot disagree.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import compress
from operator import attrgetter
from typing import NamedTuple

from awr_coupling.arrays import Floats
from awr_coupling.config.model import FieldName, Measure, Scheme, SchemeKind
from awr_coupling.errors import ConvergenceError
from awr_coupling.schemes.closure import Closure, Size
from awr_coupling.schemes.growth import Growth

_EXCESS = attrgetter("excess")
_SIDE_BY_SIDE = (SchemeKind.PARALLEL_IMPLICIT, SchemeKind.MULTI)
_AT_REST = 1e-8
"""A window's start below this fraction of the iterate is a residue, and no scale for it."""
_STALLED = 500
"""Without <max-iterations>, a window may take this many iterations that bring no progress."""


class Norms(NamedTuple):
    """Euclidean norms of one field. An update is the new output minus the previous iterate."""

    end_update: float
    largest_update: float
    end_value: float
    largest_value: float
    start_value: float

    def update(self, whole_window: bool) -> float:
        return self.largest_update if whole_window else self.end_update

    def reference(self, measure: Measure, whole_window: bool) -> float:
        """Return what a relative limit is relative to."""
        value = self.largest_value if whole_window else self.end_value
        if measure.relative_to_start and self.start_value > _AT_REST * value:
            return self.start_value
        return value


@dataclass(frozen=True)
class Residual:
    """What one convergence measure found: a value and its limit, both relative or both absolute."""

    mesh: str
    data: str
    value: float
    limit: float

    @property
    def passes(self) -> bool:
        return self.value <= self.limit

    @property
    def excess(self) -> float:
        """The value as a multiple of the limit."""
        return self.value / self.limit


@dataclass(frozen=True)
class Iteration:
    """The outcome of one iteration. Windows and iterations are counted from 1."""

    window: int
    iteration: int
    residuals: tuple[Residual, ...]
    """One for each convergence measure, in the configuration's order."""
    converged: bool
    accepted: bool
    """Whether the window is done: it converged, or reached <max-iterations>."""
    unsettled: str | None = None
    """Data that still change too much, though the measures pass."""
    retry: str | None = None
    """Why the window has failed, if it has. It is then tried again, shorter."""


def residual(
    measure: Measure, norms: Norms, first_update: float, peak: float, whole_window: bool
) -> Residual:
    """Apply a measure, at the window's end or to the `whole_window`.

    An output that has fallen to zero, as when a contact opens, is held against its `peak`.
    """
    update = norms.update(whole_window)
    if measure.reduction:
        return Residual(*measure.name, _ratio(update, first_update), measure.reduction)
    candidates = []
    if measure.absolute:
        candidates.append(Residual(*measure.name, update, measure.absolute))
    if measure.relative:
        relative = _ratio(update, norms.reference(measure, whole_window) or peak)
        candidates.append(Residual(*measure.name, relative, measure.relative))
    return min(candidates, key=_EXCESS)


def has_blind_spots(scheme: Scheme) -> bool:
    """Whether the measures can pass while a field is far off, and nothing else would show it."""
    if scheme.kind not in _SIDE_BY_SIDE and not scheme.is_auto:
        return False
    measured = {measure.name for measure in scheme.measures}
    everything = all(exchange.name in measured for exchange in scheme.exchanges)
    return not everything or any(measure.suffices for measure in scheme.measures)


def _allowed(measure: Measure, norms: Norms, first_update: float, peak: float) -> float:
    """Return the largest update at which a measure passes."""
    reference = norms.reference(measure, measure.whole_window) or peak
    relative, reduction = measure.relative or 0, measure.reduction or 0
    return max(measure.absolute or 0, relative * reference, reduction * first_update)


def _ratio(update: float, scale: float) -> float:
    if update == 0:
        return 0.0
    return update / scale if scale > 0 else math.inf


class WindowJudge:
    """Follows the iterations of one window."""

    def __init__(self, scheme: Scheme, window: int, guessed: Sequence[float] = ()) -> None:
        """For each measure, `guessed` is the part of its first update that a guess has spared."""
        self._scheme = scheme
        self._is_auto = scheme.is_auto
        self._is_asynchronous = scheme.kind is SchemeKind.ASYNCHRONOUS
        self._window = window
        self._iteration = 0
        self._first_updates = [*guessed] or [0.0] * len(scheme.measures)
        self._closure = Closure(scheme) if has_blind_spots(scheme) else None
        self._peaks = [0.0] * len(scheme.measures)
        self._growth = Growth(scheme.exchanges, window)
        self._streaks = [0] * len(scheme.measures)
        self._best = (math.inf, 0)

    def decide(
        self, norms: Mapping[FieldName, Norms], responses: Sequence[Floats] = ()
    ) -> Iteration:
        """Judge the next iteration, given the norms of all fields and the `Closure`'s responses."""
        scheme = self._scheme
        self._iteration += 1
        self._growth.check(norms)
        firsts, peaks, residuals, passes = self._first_updates, self._peaks, [], []
        for index, measure in enumerate(scheme.measures):
            own, whole = norms[measure.name], measure.whole_window
            update = own.update(whole)
            peaks[index] = max(peaks[index], own.largest_value or update)
            if self._iteration == 1 or not firsts[index]:
                firsts[index] = max(firsts[index], update)
            residuals.append(result := residual(measure, own, firsts[index], peaks[index], whole))
            passes.append(result.passes)
        passed = converged = self._is_enough(passes)
        unsettled = None
        if self._closure is not None:
            unsettled = self._unsettled(norms, passes if passed else (), responses)
        if self._is_auto:
            passed = converged = passed and unsettled is None
        elif self._is_asynchronous:
            converged = self._is_enough(self._confirmed(passes))
        converged = converged and self._iteration >= scheme.min_iterations
        at_limit = self._iteration == scheme.max_iterations
        if at_limit:
            self._check_strict(residuals)
        elif scheme.max_iterations is None and not passed:
            self._check_progress(residuals, unsettled)
        accepted = converged or at_limit
        return Iteration(
            self._window, self._iteration, tuple(residuals), converged, accepted, unsettled
        )

    def residuals(
        self, norms: Mapping[FieldName, Norms], whole_window: bool = False
    ) -> tuple[Residual, ...]:
        """Apply each measure in its own scope, or all of them to the `whole_window`."""
        return tuple(
            residual(
                measure, norms[measure.name], first, peak, whole_window or measure.whole_window
            )
            for measure, first, peak in zip(
                self._scheme.measures, self._first_updates, self._peaks, strict=True
            )
        )

    @property
    def iterations(self) -> int:
        """How many it has been given."""
        return self._iteration

    def first_update(self, index: int) -> float:
        """Return the window's first update that is not zero, as one of the measures takes it."""
        return self._first_updates[index]

    def _is_enough(self, passes: Sequence[bool]) -> bool:
        if True not in passes or False not in passes:
            return True in passes
        results = list(zip(self._scheme.measures, passes, strict=True))
        if any(measure.strict and not passed for measure, passed in results):
            return False
        return any(measure.suffices and passed for measure, passed in results)

    def _unsettled(
        self, norms: Mapping[FieldName, Norms], passes: Sequence[bool], responses: Sequence[Floats]
    ) -> str | None:
        """`passes` is empty if the measures are not enough anyway."""
        assert self._closure is not None
        if not passes:
            self._closure.note_failure()
            return None
        measures = self._scheme.measures
        whole = any(measure.whole_window for measure in measures)
        sizes = {name: Size(own.update(whole), own.largest_value) for name, own in norms.items()}
        allowed = {
            measure.name: _allowed(measure, norms[measure.name], first, peak)
            for measure, first, peak in compress(
                zip(measures, self._first_updates, self._peaks, strict=True), passes
            )
        }
        if self._is_auto:
            name = self._closure.unsettled(sizes, allowed, responses)
        else:
            name = self._closure.far_off(sizes, allowed)
        return name.data if name else None

    def _confirmed(self, passes: Sequence[bool]) -> Sequence[bool]:
        """Return which measures pass for a better reason than a solver getting one input twice.

        An asynchronous solver that was behind in one iteration and is not in the next reads the
        same iterate in both. Its output then stands still, however far from converged. That cannot
        happen to all fields at once, nor to one for longer than a change takes round the loop.
        """
        scheme = self._scheme
        self._streaks = [(n + 1) * now for n, now in zip(self._streaks, passes, strict=True)]
        passing = {measure.name for measure in compress(scheme.measures, passes)}
        if all(exchange.name in passing for exchange in scheme.exchanges):
            return passes
        return [streak >= len(scheme.participants) for streak in self._streaks]

    def _check_strict(self, residuals: Sequence[Residual]) -> None:
        for measure, result in zip(self._scheme.measures, residuals, strict=True):
            if measure.strict and not result.passes:
                raise ConvergenceError(
                    f"Window {self._window} has used all its {self._iteration} iterations, and the "
                    f'strict measure on "{result.data}" is at {result.value:.3g}, above its limit '
                    f"of {result.limit:g}. Allow more iterations, or change the relaxation."
                )

    def _check_progress(self, residuals: Sequence[Residual], unsettled: str | None) -> None:
        worst = max(residuals, key=_EXCESS)
        if worst.excess < self._best[0]:
            self._best = (worst.excess, self._iteration)
        elif self._iteration - self._best[1] >= _STALLED and unsettled:
            raise ConvergenceError(
                f"The iteration has stalled in window {self._window}: the measures pass, but after "
                f'{self._iteration} iterations "{unsettled}" still changes by enough to undo that. '
                "Give it a measure with a limit that its solver can meet."
            )
        elif self._iteration - self._best[1] >= _STALLED:
            raise ConvergenceError(
                f"The iteration has stalled in window {self._window}: {_STALLED} iterations have "
                f'not brought "{worst.data}" nearer to its limit of {worst.limit:g}, and it is at '
                f"{worst.value:.3g}. Raise the limit, tighten the solvers' own tolerances, or set "
                "<max-iterations>."
            )
