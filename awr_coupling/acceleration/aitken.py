"""Aitken's relaxation: one factor for the whole waveform, from residuals at the window's end."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from awr_coupling.acceleration.fallbacks import Fallback
from awr_coupling.acceleration.stall import Stall
from awr_coupling.acceleration.tracks import (
    NOISE,
    Group,
    Iterate,
    Move,
    Track,
    exact_dot,
    first_tracks,
    held,
    sum_each,
)
from awr_coupling.acceleration.weights import Weights
from awr_coupling.arrays import Floats
from awr_coupling.config.model import Aitken


class AitkenAccelerator:
    def __init__(self, settings: Aitken, tracks: Sequence[Track], group: Group) -> None:
        self._initial = settings.initial_relaxation
        self._inboxes = held(tracks)
        self._primary = [tracks[index] for index in first_tracks(tracks, settings.primary)]
        self._is_jacobi = len({track.sender for track in tracks}) > 1
        self._group = group
        self._weights = Weights(settings.preconditioner, settings.primary.values())
        self._factor = self._initial
        self._residuals: list[Floats] = []  # Of the window's last iteration.
        self._output_norms: Floats = np.zeros(len(self._primary))
        self._residual_norms = self._output_norms
        self._stall = Stall()
        self.fallbacks: list[Fallback] = []

    def iterate(self) -> Mapping[int, Iterate]:
        self._update_factor()
        iterates = {}
        for index, inbox in self._inboxes.items():
            times = inbox.times()
            values = inbox.output(times)
            values[1:] *= self._factor
            values[1:] += (1 - self._factor) * inbox.previous(times[1:])
            iterates[index] = Iterate(times, values)
        return iterates

    def accept(self) -> None:
        self._weights.judge(self._residual_norms)
        self._weights.note_window(self._output_norms)
        self._residuals, self._stall = [], Stall()
        self._factor = math.copysign(min(self._initial, abs(self._factor)), self._factor)

    def columns(self) -> None:
        return None

    def state(self) -> Any:
        return self._factor, self._output_norms, self._weights.state()

    def move(self, move: Move) -> None:
        """Its state has no values."""

    def refit(self) -> None:
        pass

    def restore(self, state: Any) -> None:
        self._factor, self._output_norms, weights = state
        self._weights.restore(weights)

    def _update_factor(self) -> None:
        outputs, residuals = zip(*map(_at_window_end, self._primary), strict=True)
        local = np.empty((len(outputs), 4))
        earlier = self._residuals or residuals
        for row, output, new, old in zip(local, outputs, residuals, earlier, strict=True):
            step = new - old
            row[:] = output @ output, new @ new, step @ step, old @ step
        (products,) = sum_each(self._group, local)
        output_norms, residual_norms, step_norms = np.sqrt(products[:, :3].T)
        self._output_norms, self._residual_norms = output_norms, residual_norms
        self._weights.note_iteration(output_norms, residual_norms)
        if self._stall.note(output_norms, residual_norms):
            self.fallbacks += [Fallback.RELAXATION] * self._is_jacobi
            self._weights.even_out(self._stall.scales, residual_norms)

        if self._stall.count and self._is_jacobi:
            # Jacobi turns the error round, which misleads the estimate. A small factor converges.
            self._factor = self._initial / 2**self._stall.count
        elif self._residuals and np.any(residual_norms > NOISE * output_norms):
            weights = np.where(step_norms > NOISE * output_norms, self._weights.values**2, 0)
            slope, curvature = (exact_dot(weights, products[:, column]) for column in (3, 2))
            factor = -self._factor * slope / curvature if curvature else 0.0
            # A factor of zero would stay zero for ever.
            self._factor = factor if factor and math.isfinite(factor) else self._initial
        self._residuals = list(residuals)


def _at_window_end(track: Track) -> tuple[Floats, Floats]:
    """Return the output and the residual, as far as they count on this rank."""
    if track.inbox is None:
        return np.empty(0), np.empty(0)
    end = track.inbox.times()[-1:]
    output = track.inbox.output(end)[0, : track.owned]
    return output, output - track.inbox.previous(end)[0, : track.owned]
