"""The preconditioner: a weight for each primary field, so that their units do not matter."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from awr_coupling.acceleration.tracks import NOISE, exact_dot
from awr_coupling.arrays import Floats
from awr_coupling.config.model import Preconditioner

_THRESHOLD = 10.0
"""With update-on-threshold, the weights follow only a change by more than this factor."""
_RELIEF = 1e-2
"""Weights that were evened out stay if the window's residual then fell by this factor."""


class Weights:
    """It is told each field's norms. A field whose norm is zero keeps the weight that it has."""

    def __init__(self, settings: Preconditioner, scales: Iterable[float]) -> None:
        self._settings = settings
        given = np.array(list(scales), dtype=float)
        self.values: Floats = 1 / given if settings.kind == "constant" else np.ones_like(given)
        self._windows = 0
        self._shares = np.zeros_like(given)  # Of the whole residual, summed over the window.
        self._followed = np.zeros_like(given)  # The norms that the weights were last made from.
        self._fixed = False
        self._on_trial: tuple[Floats, Floats] | None = None  # The old weights, and the residuals.

    def note_iteration(self, outputs: Floats, residuals: Floats) -> None:
        if self._frozen():
            return
        residuals = np.where(residuals > NOISE * outputs, residuals, 0)
        kind = self._settings.kind
        if kind == "value" and self._windows == 0 and not self._followed.any():
            self._follow(outputs)
        elif kind == "residual":
            self._follow(residuals)
        elif kind == "residual-sum":
            if total := math.sqrt(exact_dot(residuals, residuals)):
                self._shares = self._shares + residuals / total
            if self._windows == 0 or not self._settings.update_on_threshold or self._shifted():
                self._follow(self._shares)

    def note_window(self, outputs: Floats) -> None:
        if self._settings.kind == "value" and not self._frozen():
            self._follow(outputs)
        self._shares = np.zeros_like(self._shares)
        self._windows += 1

    def even_out(self, scales: Floats, residuals: Floats) -> None:
        """Let residuals of these sizes count alike, whatever the preconditioner.

        Each of preCICE's can be misled. Under residual-sum, two fields whose residuals come by
        turns both get the weight 1, in their own units.
        """
        if np.count_nonzero(scales) > 1:
            if not self._fixed:
                self._on_trial = self.values, residuals
            self.values = scales.max() / np.where(scales > 0, scales, scales.max())
            self._fixed = True

    def judge(self, residuals: Floats) -> None:
        """At a window's end, undo what did not help: a stall may be only the solvers' noise."""
        if self._on_trial is not None:
            (before, stuck), self._on_trial = self._on_trial, None
            if (self.values * residuals).max() > _RELIEF * (self.values * stuck).max():
                self.values, self._fixed = before, False

    def state(self) -> Any:
        return self.values, self._followed, self._windows, self._fixed

    def restore(self, state: Any) -> None:
        self.values, self._followed, self._windows, *later = state
        self._fixed = any(later)

    def _frozen(self) -> bool:
        return self._fixed or 0 < self._settings.freeze_after <= self._windows

    def _shifted(self) -> bool:
        now, then = self._shares, self._followed
        return bool(np.any((now > 0) & ((now > _THRESHOLD * then) | (then > _THRESHOLD * now))))

    def _follow(self, norms: Floats) -> None:
        self.values = np.divide(1, norms, out=self.values.copy(), where=norms > 0)
        self._followed = norms
