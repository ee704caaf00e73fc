"""Notices an accelerated iteration that gets nowhere, in a way that no field's unit enters."""

import math

import numpy as np

from awr_coupling.acceleration.tracks import NOISE
from awr_coupling.arrays import Floats

_PATIENCE = 10
"""Iterations without progress. It doubles with each stall, since a hard problem has a plateau."""
_PROGRESS = 0.9
_UNCHANGED = 1e-6
_ROUND_OFF = 100 * NOISE


class Stall:
    """Follows one window. It is told each field's norms, which are the same on all ranks."""

    def __init__(self) -> None:
        self.count = 0
        """Of the stalls so far."""
        self.scales: Floats = np.zeros(1)
        """Each field's largest residual."""
        self._best: Floats | None = None
        self._waited = self._most_secants = 0

    def note(self, outputs: Floats, residuals: Floats, secants: int = 0) -> bool:
        """Take in an iteration, and return whether it ends a long run without progress.

        `secants` are those that the method has kept from this window. While they grow in number it
        still learns: like GMRES, it may gain nothing until it has one for each stiff mode.
        """
        residuals = np.where(residuals > _ROUND_OFF * outputs, residuals, 0)
        self.scales = np.maximum(self.scales, residuals)
        best = math.inf if self._best is None else self._size(self._best)
        self._waited += secants <= self._most_secants
        self._most_secants = max(self._most_secants, secants)
        if self._size(residuals) <= _PROGRESS * best:
            self._best, self._waited = residuals, 0
        if self._waited < _PATIENCE << self.count:
            return False
        self.count += 1
        self._best, self._waited, self._most_secants = residuals, 0, 0
        return True

    def is_unchanged(self, residuals: Floats, steps: Floats) -> bool:
        """Whether the residual is that of the iteration before. It differs by `steps`."""
        return self._size(steps) < _UNCHANGED * self._size(residuals)

    def _size(self, norms: Floats) -> float:
        pairs = zip(norms.tolist(), self.scales.tolist(), strict=True)
        return max((norm / scale for norm, scale in pairs if scale), default=0.0)
