"""The XML's convergence measures, as functions of a field's norms."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from awr_coupling.config.model import Measure

ROUND_OFF = 1e-14
"""An update below this fraction of the values is as small as it gets."""
_AT_REST = 1e-8
"""A window's start below this fraction of the iterate is a residue, and no scale for it."""


class Norms(NamedTuple):
    """Euclidean norms of one exchange. An update is the new output minus the previous iterate."""

    end_update: float
    largest_update: float
    end_value: float
    largest_value: float
    start_value: float
    change: float
    """The output's largest distance from the window's start."""

    def update(self, whole_window: bool) -> float:
        return self.largest_update if whole_window else self.end_update

    def reference(self, measure: Measure, whole_window: bool) -> float:
        """Return what a relative limit is relative to."""
        value = self.largest_value if whole_window else self.end_value
        if measure.relative_to_change and measure.relative:
            return max(self.change, ROUND_OFF / measure.relative * value)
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


class Gauge:
    """One measure, through one window."""

    def __init__(self, measure: Measure, guessed: float) -> None:
        """`guessed` is the part of the first update that a guess has spared."""
        self.measure = measure
        self.first_update = guessed
        """The window's first that is not zero."""
        self._peak = 0.0
        """An output that has fallen to zero, as when a contact opens, is held against this."""

    def note(self, norms: Norms, is_first: bool) -> None:
        update = norms.update(self.measure.whole_window)
        self._peak = max(self._peak, norms.largest_value or update)
        if is_first or not self.first_update:
            self.first_update = max(self.first_update, update)

    def residual(self, norms: Norms, whole_window: bool = False) -> Residual:
        """Apply the measure in its own scope, or else to the `whole_window`."""
        measure = self.measure
        whole_window = whole_window or measure.whole_window
        update = norms.update(whole_window)
        if measure.reduction:
            return Residual(*measure.name, ratio(update, self.first_update), measure.reduction)
        candidates = []
        if measure.absolute:
            candidates.append(Residual(*measure.name, update, measure.absolute))
        if measure.relative:
            relative = ratio(update, norms.reference(measure, whole_window) or self._peak)
            candidates.append(Residual(*measure.name, relative, measure.relative))
        return min(candidates, key=lambda residual: residual.excess)

    def allowed(self, norms: Norms) -> float:
        """Return the largest update at which the measure passes."""
        measure = self.measure
        reference = norms.reference(measure, measure.whole_window) or self._peak
        relative, reduction = measure.relative or 0, measure.reduction or 0
        return max(measure.absolute or 0, relative * reference, reduction * self.first_update)


def ratio(update: float, scale: float) -> float:
    if update == 0:
        return 0.0
    return update / scale if scale > 0 else math.inf
