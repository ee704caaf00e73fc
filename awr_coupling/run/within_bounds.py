"""Keeps values that were moved to a new mesh within the bounds of their data.

Interpolation overshoots at a jump. As for an iterate, what the solver itself has written beyond a
bound may stay there.
"""

import numpy as np

from awr_coupling.arrays import Floats
from awr_coupling.config.model import Bounds
from awr_coupling.connection.group import Group


def within_bounds(
    bounds: Bounds, old: Floats, new: Floats, owned: int, is_load: bool, team: Group
) -> Floats:
    """Return the `new` rows, of which this rank owns the first. All ranks call it together."""
    for sign, bound in ((1, bounds.lower), (-1, bounds.upper)):
        written = team.minimum((sign * old).min(axis=0, initial=np.inf))
        floor = np.minimum(sign * np.array(bound), written)
        if is_load:
            new = sign * _raise_loads(sign * new, floor, owned, team)
        else:
            new = sign * np.maximum(sign * new, floor)
    return new


def _raise_loads(loads: Floats, floor: Floats, owned: int, team: Group) -> Floats:
    """Take what those below the floor lack from the others, each by its height above it.

    If they have too little, the sum counts and the loads stay.
    """
    base = np.where(np.isfinite(floor), floor, 0)
    lack, height = np.maximum(floor - loads, 0), np.maximum(loads - base, 0)
    lacking, spare = team.sum([lack[:owned].sum(axis=0), height[:owned].sum(axis=0)])
    is_possible = (lacking > 0) & (lacking <= spare)
    kept = 1 - lacking / np.where(is_possible, spare, 1)
    return np.where(is_possible, base + kept * height, loads)
