"""Decides after each iteration whether the window is done.

All ranks decide, each from the same numbers by the same function, so they cannot disagree.
"""

import math
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from itertools import compress
from operator import attrgetter

import numpy as np

from awr_coupling.acceleration.tracks import Guidance, Observed
from awr_coupling.config.model import Scheme
from awr_coupling.errors import ConvergenceError
from awr_coupling.schemes.agreement import Agreement, has_blind_spots
from awr_coupling.schemes.confirmation import Confirmation
from awr_coupling.schemes.growth import Growth
from awr_coupling.schemes.measures import Gauge, Norms, Residual

_STALLED = 500
"""Without <max-iterations>, a window may take this many iterations that bring no progress."""


@dataclass(frozen=True)
class Iteration:
    """The outcome of one iteration. Windows and iterations are counted from 1."""

    window: int
    iteration: int
    residuals: tuple[Residual, ...]
    """One for each convergence measure, in the configuration's order."""
    converged: bool
    """Whether the measures pass, and all solvers have read what their peers wrote."""
    accepted: bool
    """Whether the window is done: it converged, or else preCICE would end it here."""
    unsettled: str | None = None
    """Data that were read otherwise than they were written, though the measures pass."""
    retry: str | None = None
    """Why the window has failed, if it has. It is then tried again, shorter."""
    ran_out: bool = False
    """Whether it ends at <max-iterations>, short of its limits."""

    @property
    def shortfall(self) -> str:
        """Why it has not converged, in words."""
        if self.unsettled:
            return f'the measures pass, but "{self.unsettled}" is not yet read as it is written'
        worst = max(self.residuals, key=attrgetter("excess"))
        return f'"{worst.data}" is at {worst.value:.3g}, and its limit is {worst.limit:g}'


class WindowJudge:
    """Follows the iterations of one window."""

    def __init__(
        self,
        scheme: Scheme,
        window: int,
        has_own_factors: bool,
        guessed: Sequence[float] = (),
        goes_on: Callable[[Sequence[float]], bool] | None = None,
    ) -> None:
        """For each measure, `guessed` is the part of its first update that a guess has spared.

        From <max-iterations> on, `goes_on` is asked, with each iteration's residual in its limit.
        """
        self._scheme, self._window, self._goes_on = scheme, window, goes_on
        measures = scheme.measures
        self.gauges = [*map(Gauge, measures, guessed or [0.0] * len(measures))]
        self._places = [scheme.exchanges.index(scheme.judged_by(each.name)) for each in measures]
        self._binds = [not (each.relative_to_change and scheme.is_auto) for each in measures]
        """A limit on a field's change yields to a run of its reader, if other measures watch."""
        if True not in self._binds:
            self._binds = [True] * len(measures)
        self._agreement: Agreement | None = None
        if has_blind_spots(scheme, has_own_factors):
            self._agreement = Agreement(scheme, has_own_factors)
            self._confirmation = Confirmation(self._agreement, len(scheme.exchanges))
        self._growth = Growth(scheme.exchanges, window)
        self._norms: Sequence[Norms] = ()
        self._raw: Collection[int] | None = None
        self._excesses: list[float] = []
        self._best = (math.inf, 0)
        self.iterations = 0
        """How many it has been given."""

    def decide(self, norms: Sequence[Norms], seen: Observed | None = None) -> Iteration:
        """Judge the next iteration, given each exchange's norms and what `auto` has `seen`."""
        scheme, self._norms = self._scheme, norms
        self.iterations += 1
        self._growth.check(norms)
        for gauge, place in zip(self.gauges, self._places, strict=True):
            gauge.note(norms[place], self.iterations == 1)
        residuals = self.residuals()
        binding = [*compress(residuals, self._binds)]
        passed = self._is_enough(binding)
        gaps = self._open_gaps(residuals, passed, seen)
        unsettled = scheme.exchanges[max(gaps, key=gaps.__getitem__)].name.data if gaps else None
        passed = passed and not (gaps and scheme.sets_own_iterates)
        is_done = passed and self.iterations >= scheme.min_iterations
        ran_out = False
        if not is_done and scheme.max_iterations is None:
            if not passed:
                self._check_progress(binding, unsettled)
        elif not is_done and scheme.max_iterations is not None:
            if self._goes_on is not None and residuals:
                self._excesses.append(max([*(each.excess for each in binding), *gaps.values()]))
            ran_out = self.iterations >= scheme.max_iterations and not (
                self._goes_on is not None and residuals and self._goes_on(self._excesses)
            )
            if ran_out:
                self._check_strict(residuals)
        return Iteration(
            self._window,
            self.iterations,
            residuals,
            converged=is_done and not gaps,
            accepted=is_done or ran_out,
            unsettled=unsettled,
            ran_out=ran_out and bool(residuals),
        )

    def residuals(self, whole_window: bool = False) -> tuple[Residual, ...]:
        """Apply each measure to the last iteration, in its own scope or to the `whole_window`."""
        pairs = zip(self.gauges, self._places, strict=True)
        return tuple([gauge.residual(self._norms[place], whole_window) for gauge, place in pairs])

    def logged(self) -> list[float]:
        """Return the last update for each measure, scaled as in preCICE's convergence log."""
        values = []
        for gauge, place in zip(self.gauges, self._places, strict=True) if self._norms else ():
            measure, norms, scale = gauge.measure, self._norms[place], 1.0
            if measure.reduction:
                scale = gauge.first_update
            elif not measure.absolute:
                scale = norms.reference(measure, measure.whole_window)
            values.append(norms.update(measure.whole_window) / scale if scale else math.inf)
        return values

    def guidance(self) -> Guidance:
        """Return what `auto` needs to know of the last iteration."""
        norms, limits = self._norms, [0.0] * len(self._norms)
        if self._agreement is not None:
            limits = [each.fine for each in self._agreement.limits]
        else:
            for gauge, place in zip(self.gauges, self._places, strict=True):
                limits[place] = min(limits[place] or math.inf, gauge.allowed(norms[place]))
        return Guidance(np.array(limits), self._raw)

    def _is_enough(self, residuals: Sequence[Residual]) -> bool:
        passes = [residual.passes for residual in residuals]
        if True not in passes or False not in passes:
            return True in passes
        results = [*zip(compress(self._scheme.measures, self._binds), passes, strict=True)]
        if any(measure.strict and not passed for measure, passed in results):
            return False
        return any(measure.suffices and passed for measure, passed in results)

    def _open_gaps(
        self, residuals: Sequence[Residual], passed: bool, seen: Observed | None
    ) -> dict[int, float]:
        """Return the exchanges that are not settled though the measures have `passed`."""
        agreement, self._raw = self._agreement, None
        if agreement is None:
            return {}
        if seen is not None:
            agreement.noise = seen.noise.tolist()
        if passed or seen is not None:
            rows = [*zip(self.gauges, self._binds, residuals, strict=True)]
            binding = [gauge for gauge, binds, own in rows if binds and (own.passes or not passed)]
            agreement.set_limits(self._norms, binding, [g for g, binds, _ in rows if not binds])
        if seen is not None:
            self._confirmation.note(self._norms, passed)
        if not passed:
            agreement.note_failure()
            return {}
        gaps = agreement.unsettled(self._norms, self.iterations == 1)
        if seen is not None:
            self._raw = self._confirmation.plan({*gaps}, seen.responses)
        return gaps

    def _check_strict(self, residuals: Sequence[Residual]) -> None:
        for measure, result in zip(self._scheme.measures, residuals, strict=True):
            if measure.strict and not result.passes:
                raise ConvergenceError(
                    f"Window {self._window} has used all its {self.iterations} iterations, and the "
                    f'strict measure on "{result.data}" is at {result.value:.3g}, above its limit '
                    f"of {result.limit:g}. Allow more iterations, or change the relaxation."
                )

    def _check_progress(self, residuals: Sequence[Residual], unsettled: str | None) -> None:
        worst = max(residuals, key=attrgetter("excess"))
        if worst.excess < self._best[0]:
            self._best = (worst.excess, self.iterations)
        elif self.iterations - self._best[1] >= _STALLED and unsettled:
            raise ConvergenceError(
                f"The iteration has stalled in window {self._window}: the measures pass, but after "
                f'{self.iterations} iterations "{unsettled}" is still not read as it is written. '
                "Give it a measure with a limit that its solver can meet."
            )
        elif self.iterations - self._best[1] >= _STALLED:
            raise ConvergenceError(
                f"The iteration has stalled in window {self._window}: {_STALLED} iterations have "
                f'not brought "{worst.data}" nearer to its limit of {worst.limit:g}, and it is at '
                f"{worst.value:.3g}. Raise the limit, tighten the solvers' own tolerances, or set "
                "<max-iterations>."
            )
