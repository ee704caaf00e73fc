"""Solves large symmetric systems in place, for as many right-hand sides as they have rows or so.

Each row of `sides` is one right-hand side, and becomes its solution.
"""

from collections.abc import Iterator

import numpy as np
from scipy.linalg.blas import dtrsm
from scipy.linalg.lapack import dgesv, dposv, dpotrf

from awr_coupling.arrays import Floats

_BLOCK = 128
_FULL = 0.6
"""A band with more than this share of the matrix is solved faster as if it had no zeros."""


def solve_regular(system: Floats, sides: Floats) -> bool:
    """Return False if the system is singular."""
    *_, solutions, singular = dgesv(system.T, sides.T, overwrite_a=True, overwrite_b=True)
    sides[:] = solutions.T  # No work, unless scipy has made a copy.
    return not singular


def solve_definite(system: Floats, sides: Floats) -> bool:
    """Return False, and leave `sides` as they are, if the system is not positive definite.

    Only its lower triangle counts.
    """
    blocks = list(_blocks(system))
    in_band = sum(system[own, earlier].size for earlier, own, _ in blocks)
    if in_band <= _FULL * system.size / 2:
        return _solve_in_band(system, sides, blocks)
    _, solutions, failed = dposv(system.T, sides.T, overwrite_a=True, overwrite_b=True)
    sides[:] = solutions.T
    return not failed


def _solve_in_band(system: Floats, sides: Floats, blocks: list[tuple[slice, slice, slice]]) -> bool:
    """Compact functions on sorted vertices give a band, and Cholesky's factor stays within it.

    LAPACK's dense solver would not skip the zeros, and that for bands takes one side at a time.
    """
    for earlier, own, later in blocks:
        down = slice(own.start, later.stop)
        system[down, own] -= system[down, earlier] @ system[own, earlier].T
        system[own, own], failed = dpotrf(system[own, own], lower=True)
        if failed:
            return False
        if later.start < later.stop:
            system[later, own] = _substitute(system[own, own], system[later, own])
    for earlier, own, _ in blocks:
        rest = sides[:, own] - sides[:, earlier] @ system[own, earlier].T
        sides[:, own] = _substitute(system[own, own], rest)
    for _, own, later in reversed(blocks):
        rest = sides[:, own] - sides[:, later] @ system[later, own]
        sides[:, own] = _substitute(system[own, own], rest, transposed=True)
    return True


def _blocks(system: Floats) -> Iterator[tuple[slice, slice, slice]]:
    """Yield blocks of unknowns, each between the earlier and the later ones within its band."""
    starts = range(0, len(system), _BLOCK)
    firsts = [int(system[start : start + _BLOCK].any(axis=0).argmax()) for start in starts]
    for start, first in zip(starts, firsts, strict=True):
        stop = start + _BLOCK
        last = max(other for other, reach in zip(starts, firsts, strict=True) if reach < stop)
        yield slice(first, start), slice(start, stop), slice(stop, last + _BLOCK)


def _substitute(lower: Floats, sides: Floats, transposed: bool = False) -> Floats:
    return np.asarray(dtrsm(1.0, lower, sides.T, lower=True, trans_a=transposed).T)
