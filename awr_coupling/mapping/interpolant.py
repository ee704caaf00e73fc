"""Interpolation by radial basis functions on a set of vertices, with LAPACK's dense solvers."""

import os
from collections.abc import Callable

import numpy as np

from awr_coupling import _native
from awr_coupling.arrays import Floats
from awr_coupling.config.model import RadialBasis
from awr_coupling.errors import UsageError
from awr_coupling.mapping.basis_functions import native, support
from awr_coupling.mapping.points import text

FLAT = 1e-4
"""Vertices are flat in a direction in which they spread by less than this, relatively."""
_CACHED = 1 << 13
"""So many matrix entries are worked on at once."""
_LARGE = 1 << 20
"""A system with more entries is solved in place, which is worth the import of scipy."""
_BYTES_PER_WEIGHT = 40
"""While a sparse matrix is built, converted and handed to the runtime."""


def check_memory(vertices: int, weights: int, advice: str) -> None:
    """Refuse a factorization for so many vertices, and so many weights, if they are too large."""
    needed = 8 * vertices**2 + _BYTES_PER_WEIGHT * weights
    installed = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    if needed > installed / 2:
        raise UsageError(
            f"with {vertices} vertices in one dense system, it needs about {needed / 1e9:.1f} GB, "
            f"which is more than half of this host's memory. {advice}"
        )


def interpolation_weights(basis: RadialBasis, vertices: Floats, points: Floats) -> Floats:
    """Return the dense matrix that takes values at distinct `vertices` to values at `points`."""
    count = len(vertices)
    terms, terms_at_points = _linear_terms(vertices, points, basis.polynomial)
    fit = np.linalg.inv(terms.T @ terms) @ terms.T
    if terms.shape[1] == count:  # Nothing is left for the radial part.
        return np.asarray(terms_at_points @ fit)
    extra = terms.shape[1] if basis.polynomial == "on" else 0

    def system(lower: bool = False) -> Floats:
        matrix = _basis_values(basis, vertices, vertices, extra, extra, lower)
        if extra:
            matrix[:count, count:], matrix[count:, :count] = terms, terms.T
        return matrix

    sides = _basis_values(basis, points, vertices, 0, extra)
    sides[:, count:] = terms_at_points[:, :extra]
    solutions = _solve(system, sides, may_be_definite=not extra and support(basis) < np.inf)
    if solutions is None:
        raise UsageError(
            f"the system of the {count} vertices around {text(vertices.mean(axis=0))} is singular "
            f"with <basis-function:{basis.function}>. Choose a narrower basis function, or a "
            "compact polynomial."
        )
    # The least-squares polynomial supplies what the radial part misses of linear functions: the
    # whole separate polynomial, or only round-off if it was part of the system.
    radial = solutions[:, :count]
    missed = terms_at_points - radial @ terms
    step = max(1, _CACHED // count)
    for row in range(0, len(radial), step):
        radial[row : row + step] += missed[row : row + step] @ fit
    return radial


def _basis_values(
    basis: RadialBasis,
    points: Floats,
    vertices: Floats,
    more_rows: int,
    more_columns: int,
    lower: bool = False,
) -> Floats:
    """Return each vertex's function at each point, and more rows and columns of zeros.

    With `lower`, what is above the diagonal may be left at zero.
    """
    rows, count, function = len(points), len(vertices), native(basis)
    values = np.zeros((rows + more_rows, count + more_columns))
    step = max(1, _CACHED // count)
    for row in range(0, rows, step):
        part = slice(row, min(row + step, rows))
        width = part.stop if lower else count
        squares = _native.squared_distances(points[part], vertices[:width])
        values[part, :width] = function.evaluate(squares)
    return values


def _solve(system: Callable[..., Floats], sides: Floats, may_be_definite: bool) -> Floats | None:
    """Solve for each row of `sides`, which may be overwritten. Return None if it is singular."""
    rows, size = sides.shape
    if size * (size + rows) > _LARGE:
        from awr_coupling.mapping.dense import solve_definite, solve_regular

        solved = may_be_definite and solve_definite(system(lower=True), sides)
        return sides if solved or solve_regular(system(), sides) else None
    try:
        return np.asarray(np.linalg.solve(system().T, sides.T).T)
    except np.linalg.LinAlgError:
        return None


def _linear_terms(vertices: Floats, points: Floats, polynomial: str) -> tuple[Floats, Floats]:
    """Return a basis of the linear functions along the vertices, there and at the points.

    It is orthonormal on the vertices, and has no term across a line or plane that holds them all.
    """
    both, count = np.concatenate([vertices, points]) - vertices.mean(axis=0), len(vertices)
    if polynomial == "off":
        return both[:count, :0], both[count:, :0]
    _, spreads, directions = np.linalg.svd(both[:count], full_matrices=False)
    wide = np.flatnonzero(spreads > FLAT * spreads[0])[: count - 1]
    slopes = both @ (directions[wide].T / spreads[wide])
    terms = np.column_stack([np.full(len(both), count**-0.5), slopes])
    return terms[:count], terms[count:]
