"""Keeps an iterate within the bounds of its data, such as a temperature above zero.

A value that the solver itself has written beyond a bound stays there. Otherwise an iteration whose
answer lies beyond it could never end.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from awr_coupling.acceleration.tracks import Group, Track
from awr_coupling.arrays import Floats
from awr_coupling.config.model import Bounds


def clamp(bounds: Bounds | None, written: Floats, correction: Floats) -> Floats:
    """Return as much of a correction to what was written as each value has room for."""
    if bounds is None:
        return correction
    lower, upper = (np.tile(side, written.shape[-1] // len(side)) for side in bounds)
    return np.clip(correction, np.minimum(lower - written, 0), np.maximum(upper - written, 0))


def confine(
    way: str,
    tracks: Sequence[Track],
    written: Mapping[int, Floats],
    corrections: Mapping[int, Floats],
    group: Group,
) -> None:
    """Change a quasi-Newton step in place, as `on-bound-violation` says. All ranks call it."""
    if way == "ignore" or not any(track.bounds for track in tracks):
        return
    share = 1.0
    for index, correction in corrections.items():
        allowed = clamp(tracks[index].bounds, written[index], correction)
        if way == "clamp":
            correction[:] = allowed
        elif (cut := allowed != correction).any():
            share = min(share, float((allowed[cut] / correction[cut]).min()))
    if way != "clamp" and (share := float(group.minimum(np.array([share]))[0])) < 1:
        for correction in corrections.values():
            correction *= share if way == "scale" else 0
