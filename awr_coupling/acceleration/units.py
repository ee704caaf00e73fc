"""Lets the accelerators, which work on squares, take data of any scale.

A field's unit is 1 unless its size is extreme, as far out in a Gaussian's tail.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

from awr_coupling.acceleration.tracks import Inbox, Track
from awr_coupling.arrays import Floats
from awr_coupling.config.model import Bounds

_RANGE = 1e100


def unit_for(size: float, unit: float) -> float:
    """Return the unit for a field of this size: the present one, or else a power of two."""
    if not 0 < size < math.inf or 1 / _RANGE < size / unit < _RANGE:
        return unit
    return math.ldexp(0.5, math.frexp(size)[1])


def in_unit(track: Track, unit: float) -> Track:
    """Return a track whose values and bounds count in the unit."""
    if unit == 1:
        return track
    inbox, bounds = track.inbox, track.bounds
    if bounds is not None:
        bounds = Bounds(*(tuple(value / unit for value in side) for side in bounds))
    return replace(track, inbox=inbox and _Scaled(inbox, unit), bounds=bounds)


class _Scaled:
    def __init__(self, inbox: Inbox, unit: float) -> None:
        self._inbox, self._unit = inbox, unit

    def times(self) -> Floats:
        return self._inbox.times()

    def output(self, times: Floats, /) -> Floats:
        return self._inbox.output(times) / self._unit

    def previous(self, times: Floats, /) -> Floats:
        return self._inbox.previous(times) / self._unit

    def set_previous(self, times: Floats, values: Floats, /) -> None:
        self._inbox.set_previous(times, values * self._unit)

    def set_relaxation(self, factors: Sequence[Floats], /) -> None:
        self._inbox.set_relaxation(factors)

    def sender_ahead(self) -> list[tuple[float, float]]:
        return self._inbox.sender_ahead()

    def seen_times(self) -> Floats:
        return self._inbox.seen_times()

    def seen(self, times: Floats, /) -> Floats:
        return self._inbox.seen(times) / self._unit
