"""Windows that adapt: halved when they fail, and doubled again when they are easy.

A window is the full one of <time-window-size>, or a half, a quarter, ... of it, and starts at a
multiple of its own size. So the ends of the full windows are all met, and exactly.
"""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from awr_coupling._native import Clock
from awr_coupling.config.model import Scheme
from awr_coupling.errors import ConvergenceError
from awr_coupling.schemes.convergence import Iteration

_LEAST_PATIENCE, _MOST_PATIENCE = 1, 32
"""Easy windows in a row before the size doubles. They double whenever that has failed at once."""
_ROUND_OFF = 1e-9
_OVERTIME = 4
"""No attempt takes more than so many times <max-iterations>."""
_FALLEN = 0.5
_SPAN = 3
"""The residual still falls if the last so many iterations have halved it."""


class WindowSizes:
    """All ranks of the scheme tell it the same, so all plan the same windows."""

    def __init__(self, scheme: Scheme, clock: Clock) -> None:
        assert scheme.adaptation is not None
        assert scheme.window_size is not None
        self._settings = settings = scheme.adaptation
        self._clock = clock
        full = math.log2(scheme.window_size)
        self._most_halvings = math.floor(full - math.log2(settings.min_size) + _ROUND_OFF)
        self._easy = 0
        self._patience = _LEAST_PATIENCE
        self._has_just_grown = False
        self._retries = 0
        self._most_iterations = scheme.max_iterations or 0
        self._reached = self._reached_before = 0.0
        """The best residual by <max-iterations>, in this attempt and in the one that has failed."""
        self._is_futile = False
        """Whether shorter windows have proved no easier, as with added mass."""
        self.has_run_out = False
        self._plan(math.ceil(full - math.log2(settings.initial_size) - _ROUND_OFF))

    def goes_on(self, excesses: Sequence[float]) -> bool:
        """Whether to iterate beyond <max-iterations>, given each residual over its limit."""
        if len(excesses) == self._most_iterations:
            self._reached = min(excesses)
            self._is_futile |= self._reached > _FALLEN * self._reached_before > 0
        span = min(_SPAN, len(excesses) - 1)
        falls = span > 0 and min(excesses[-span:]) <= _FALLEN * min(excesses[:-span])
        has_time = len(excesses) < _OVERTIME * self._most_iterations
        self.has_run_out = not (has_time and (falls or self._is_futile))
        return not self.has_run_out

    def shrink(self, failure: str) -> None:
        """Plan to try the window again. Past a limit, raise with the sentence on its `failure`."""
        clock, settings = self._clock, self._settings
        where = f"Window {clock.window() + 1}, from t = {clock.window_start():.15g},"
        if self._halvings == self._most_halvings:
            raise ConvergenceError(
                f"{where} has failed at the size {clock.window_length():g}, and <adaptive-windows> "
                f'has min-size="{settings.min_size:g}", so it cannot be halved. {failure}'
            )
        if settings.max_retries is not None and self._retries >= settings.max_retries:
            raise ConvergenceError(
                f"{where} has failed at the size {clock.window_length():g}, and the run has used "
                f'the max-retries="{settings.max_retries}" of <adaptive-windows>. {failure}'
            )
        if self._has_just_grown:
            self._patience = min(2 * self._patience, _MOST_PATIENCE)
        self._retries += 1
        self._reached_before = self._reached if self.has_run_out else 0
        self._is_futile = self.has_run_out = False
        self._easy, self._has_just_grown = 0, False
        self._plan(self._halvings + 1)

    def accept(self, result: Iteration) -> None:
        """Plan the window after the one that this iteration has ended."""
        if self._has_just_grown:
            self._patience = _LEAST_PATIENCE
        most = self._settings.easy_iterations
        is_easy = most is None or result.iteration <= most or self._is_futile
        self._easy, self._reached_before = self._easy + 1 if is_easy else 0, 0
        self._is_futile &= self._halvings > 0 or result.iteration > self._most_iterations
        fits = self._halvings > 0 and self._clock.part_end() % 0.5 ** (self._halvings - 1) == 0
        self._has_just_grown = fits and self._easy >= self._patience
        if self._has_just_grown:
            self._easy = 0
            self._plan(self._halvings - 1)

    def state(self) -> dict[str, Any]:
        return {
            "halvings": self._halvings,
            "growth": (self._easy, self._patience, self._has_just_grown),
            "retries": self._retries,
            "futile": (self._is_futile, self._reached_before),
        }

    def restore(self, state: Mapping[str, Any] | None) -> None:
        """There is no state if the run had fixed windows so far."""
        if state is not None:
            self._easy, self._patience, self._has_just_grown = state["growth"]
            self._retries = state["retries"]
            self._is_futile, self._reached_before = state.get("futile", (False, 0.0))
        self._plan(0 if state is None else state["halvings"])

    def _plan(self, halvings: int) -> None:
        self._halvings = min(halvings, self._most_halvings)
        self._clock.plan_part(0.5**self._halvings)
