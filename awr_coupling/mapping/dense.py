"""Solves large symmetric systems in place, for as many right-hand sides as they have rows or so.

Each row of `sides` is one right-hand side, and becomes its solution.
"""

import numpy as np
from scipy.linalg import solve_triangular
from scipy.linalg.lapack import dgesv, dpotrf

from awr_coupling.arrays import Floats

_BLOCK = 128


def solve_regular(system: Floats, sides: Floats) -> bool:
    """Return False if the system is singular."""
    *_, solutions, singular = dgesv(system.T, sides.T, overwrite_a=True, overwrite_b=True)
    sides[:] = solutions.T  # No work, unless scipy has made a copy.
    return not singular


def solve_definite(system: Floats, sides: Floats) -> bool:
    """Return False, and leave `sides` as they are, if the system is not positive definite.

    Compact functions on sorted vertices give a band, and so does the factor. LAPACK's solver would
    not skip the zeros outside it, and that for bands takes the sides one by one.
    """
    lower, failed = dpotrf(system.T, lower=True, overwrite_a=True)
    if failed:
        return False
    blocks = [slice(start, start + _BLOCK) for start in range(0, len(lower), _BLOCK)]
    for own in blocks:
        earlier = slice(int(lower[own].any(axis=0).argmax()), own.start)
        rest = sides[:, own] - sides[:, earlier] @ lower[own, earlier].T
        sides[:, own] = _substitute(lower[own, own], rest, "N")
    for own in reversed(blocks):
        later = slice(own.stop, np.flatnonzero(lower[:, own].any(axis=1))[-1] + 1)
        rest = sides[:, own] - sides[:, later] @ lower[later, own]
        sides[:, own] = _substitute(lower[own, own], rest, "T")
    return True


def _substitute(lower: Floats, sides: Floats, transpose: str) -> Floats:
    solved = solve_triangular(lower, sides.T, transpose, True, overwrite_b=True, check_finite=False)
    return np.asarray(solved.T)
