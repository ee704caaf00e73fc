"""A window's first guess: a mean of several, in which those count that have missed least."""

from collections.abc import Callable
from typing import Any

import numpy as np

from awr_coupling.acceleration.auto.guesses import LONGEST, WAYS, ahead
from awr_coupling.acceleration.changes import Change, fractions
from awr_coupling.acceleration.tracks import Group, Iterate
from awr_coupling.arrays import Floats

_SKETCH = 16
_FADING = 0.5
"""The weight of a window's miss, beside that of the next."""
_MISLED = 2.0
_MOST_POINTS = 1000
"""Each holds a mix of all past steps for each way, whatever the interface's size."""


class Forecast:
    """Of one field, on the ranks that receive it: the `team`. It works on a uniform time grid.

    What it learns from are *sketches*: a few sums of the values, with random signs. Any linear
    relation between steps holds between their sketches too, so no fit has the interface's size.
    """

    def __init__(self, owned: int, team: Group, rank: int) -> None:
        self._team = team
        self._signs = 2.0 * np.random.default_rng(rank).integers(2, size=owned) - 1
        self._points = self._last_points = 0  # Of the uniform grid, and of the sender's last one.
        self._length = 0.0
        self._ends: Floats = np.empty((2, 0))  # The last window's: as accepted, and as corrected.
        self._count = 0  # Of the steps so far. The last ones are kept in a ring.
        self._steps: Floats = np.empty((0, 0))
        self._history: Floats = np.empty((0, 3, _SKETCH))
        self._rises: Floats = np.zeros((WAYS, 0, 0))  # Mixes of the steps, by way and time point.
        self._misses: Floats = np.zeros(WAYS)
        self.misled = False
        """Whether the last guess was clearly further off than no change at all."""

    def note(self, written: Iterate, gap: Floats, correction: Floats) -> None:
        """Learn from an accepted window. The corrected output is nearer to its fixed point."""
        times, values = written
        grid, best = fractions(times), values[1:] + correction
        rise = best - (self._ends[1] if self._points else values[0])
        self._ends, self._length = np.array([values[-1], best[-1]]), float(times[-1])
        is_known, points = self._points > 0, min(len(grid), _MOST_POINTS)
        if not is_known or self._last_points == points != self._points:
            self._points, self._count = points, 0
            self._steps, self._history = np.zeros((LONGEST, rise.shape[1])), self._history[:0]
            is_known = False
        self._last_points, uniform = points, self._grid()
        rise, *errors = (Change(grid, x).on(uniform) for x in (rise, correction + gap, correction))
        steps = rise.copy()
        steps[1:] -= rise[:-1]
        sketches = self._team.sum(np.stack([self._sketch(x) for x in (steps, *errors)], axis=1))
        if is_known:
            self._judge(sketches[:, 0].sum(axis=0))
        self._count += len(steps)
        self._steps[self._places(min(len(steps), LONGEST))] = steps[-LONGEST:]
        self._history = np.concatenate([self._history, sketches])[-LONGEST:]
        self._rises = ahead(self._history, self._points).cumsum(axis=1)

    def guess(self, length: float) -> Iterate | None:
        """Return the next window's first iterate, or None while nothing is known."""
        if not self._points:
            return None
        rise = self._rise()
        if length != self._length:
            grid = self._grid()
            rise = Change(grid, rise).on(grid * min(length / self._length, 1))
        times = length * (np.arange(self._points + 1) / self._points)
        return Iterate(times, np.concatenate([self._ends[:1], self._ends[1] + rise]))

    def reach(self) -> float:
        """Return the norm of the change that the guess makes by the window's end."""
        if not self._points:
            return 0.0
        owned = self._rise()[-1, : len(self._signs)]
        return float(np.sqrt(self._team.sum(np.array([owned @ owned]))[0]))

    def state(self) -> Any:
        counts = self._points, self._last_points, self._length, self._count
        return counts, self._ends, self._steps, self._history, self._rises, self._misses

    def restore(self, state: Any) -> None:
        counts, self._ends, self._steps, self._history, self._rises, self._misses = state
        self._points, self._last_points, self._length, self._count = counts

    def move(self, move: Callable[[Floats], Floats]) -> None:
        if self._points:
            self._ends, self._steps = move(self._ends), move(self._steps)

    def refit(self) -> None:
        """Sketch the steps on the new mesh. The sketches of their errors only keep in scale."""
        if self._points:
            steps = self._team.sum(self._sketch(self._steps[self._places(len(self._history))]))
            old_size = np.linalg.norm(self._history[:, 0])
            self._history = self._history * (np.linalg.norm(steps) / old_size if old_size else 1)
            self._history[:, 0] = steps

    def _grid(self) -> Floats:
        return fractions(np.arange(self._points + 1.0))

    def _places(self, count: int) -> Any:
        """Return where the last steps are in the ring."""
        return np.arange(self._count - count, self._count) % LONGEST

    def _sketch(self, rows: Floats) -> Floats:
        owned = len(self._signs)
        padded = np.zeros((len(rows), owned + -owned % _SKETCH))
        np.multiply(rows[:, :owned], self._signs, out=padded[:, :owned])
        folded = padded.reshape(len(rows), padded.shape[1] // _SKETCH, _SKETCH)
        return np.asarray(folded.sum(axis=1))

    def _weights(self) -> Floats:
        weights = np.exp(self._misses.min() - self._misses)
        return np.asarray(weights / weights.sum())

    def _rise(self) -> Floats:
        known = len(self._history)
        mix = np.empty((self._points, known))
        mix[:, self._places(known)] = np.einsum("w,wts->ts", self._weights(), self._rises)
        return np.asarray(self._team.agree(mix) @ self._steps[:known])

    def _judge(self, rise: Floats) -> None:
        errors = self._rises[:, -1] @ self._history[:, 0] - rise
        misses = np.linalg.norm(errors, axis=1)
        self.misled = bool(np.linalg.norm(self._weights() @ errors) > _MISLED * misses[0])
        self._misses = _FADING * self._misses + np.log(np.maximum(misses, 1e-150))
