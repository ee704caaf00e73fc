"""Interpolation by radial basis functions on sets of vertices, each with a dense factorization.

The first axis of every array counts the sets, which are of one size.
"""

import os
from collections.abc import Callable

import numpy as np

from awr_coupling import _native
from awr_coupling.arrays import Floats
from awr_coupling.config.model import RadialBasis
from awr_coupling.errors import UsageError
from awr_coupling.mapping.basis_functions import of_squares, support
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
    """Return the dense matrices that take values at distinct `vertices` to values at `points`."""
    count = vertices.shape[1]
    terms, terms_at_points = _linear_terms(vertices, points, basis.polynomial)
    is_void = ~terms.any(axis=1)
    filler = is_void[..., None] * np.eye(terms.shape[2])
    across = terms.transpose(0, 2, 1)
    fit = np.linalg.inv(across @ terms + filler) @ across
    # With as many terms as vertices, nothing is left for the radial part.
    is_linear = (~is_void).sum(axis=1) == count
    extra = terms.shape[2] if basis.polynomial == "on" else 0

    def system(lower: bool = False) -> Floats:
        matrix = _basis_values(basis, vertices, vertices, extra, extra, lower)
        if extra:
            matrix[:, :count, count:] = terms
            matrix[:, count:] = np.concatenate([across, filler], axis=2)
        if is_linear.any():
            matrix[is_linear] = np.eye(count + extra)
        return matrix

    sides = _basis_values(basis, points, vertices, 0, extra)
    sides[..., count:] = terms_at_points[..., :extra]
    sides[is_linear] = 0
    solutions = _solve(system, sides, may_be_definite=not extra and support(basis) < np.inf)
    if solutions is None:
        culprit = vertices[np.linalg.slogdet(system())[1].argmin()]
        raise UsageError(
            f"the system of the {count} vertices around {text(culprit.mean(axis=0))} is singular "
            f"with <basis-function:{basis.function}>. Choose a narrower basis function, or a "
            "compact polynomial."
        )
    # The least-squares polynomial supplies what the radial part misses of linear functions: the
    # whole separate polynomial, or only round-off if it was part of the system.
    radial = solutions[..., :count]
    missed = terms_at_points - radial @ terms
    step = max(1, _CACHED // count)
    for row in range(0, radial.shape[1], step):
        radial[:, row : row + step] += missed[:, row : row + step] @ fit
    return radial


def _basis_values(
    basis: RadialBasis,
    points: Floats,
    vertices: Floats,
    more_rows: int,
    more_columns: int,
    lower: bool = False,
) -> Floats:
    """Return each vertex's function at each point, with room for more.

    With `lower`, what is above the diagonal may be left at zero.
    """
    sets, rows, count = len(points), points.shape[1], vertices.shape[1]
    function = of_squares(basis)
    if not (more_rows or more_columns or lower) and sets * rows * count <= _LARGE:
        return function(_native.squared_distances(points, vertices))
    values = (np.zeros if lower else np.empty)((sets, rows + more_rows, count + more_columns))
    row_step = max(1, _CACHED // count)
    set_step = max(1, row_step // rows)
    for first in range(0, sets, set_step):
        some = slice(first, first + set_step)
        for row in range(0, rows, row_step):
            part = slice(row, min(row + row_step, rows))
            width = part.stop if lower else count
            squares = _native.squared_distances(points[some, part], vertices[some, :width])
            values[some, part, :width] = function(squares)
    return values


def _solve(system: Callable[..., Floats], sides: Floats, may_be_definite: bool) -> Floats | None:
    """Solve for each row of `sides`, which may be overwritten. Return None if one is singular."""
    sets, rows, size = sides.shape
    if sets == 1 and size * (size + rows) > _LARGE:
        from awr_coupling.mapping.dense import solve_definite, solve_regular

        solved = may_be_definite and solve_definite(system(lower=True)[0], sides[0])
        return sides if solved or solve_regular(system()[0], sides[0]) else None
    try:
        solutions = np.linalg.solve(system().transpose(0, 2, 1), sides.transpose(0, 2, 1))
    except np.linalg.LinAlgError:
        return None
    return np.asarray(solutions.transpose(0, 2, 1))


def _linear_terms(vertices: Floats, points: Floats, polynomial: str) -> tuple[Floats, Floats]:
    """Return a basis of the linear functions along the vertices, there and at the points.

    It is orthonormal on the vertices. The term across a line or plane that holds them all is zero.
    """
    both = np.concatenate([vertices, points], axis=1) - vertices.mean(axis=1, keepdims=True)
    count = vertices.shape[1]
    if polynomial == "off":
        return both[:, :count, :0], both[:, count:, :0]
    _, spreads, directions = np.linalg.svd(both[:, :count], full_matrices=False)
    wide = spreads > FLAT * spreads[:, :1]
    wide[:, count - 1 :] = False
    scales = np.divide(1, spreads, out=np.zeros_like(spreads), where=wide)
    slopes = both @ (directions * scales[..., None]).transpose(0, 2, 1)
    terms = np.concatenate([np.full_like(both[..., :1], count**-0.5), slopes], axis=2)
    return terms[:, :count], terms[:, count:]
