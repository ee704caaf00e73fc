"""Interpolation by radial basis functions on one set of vertices, with a dense factorization."""

import os

import numpy as np
from scipy.linalg.lapack import dgetrf, dgetrs
from scipy.spatial.distance import cdist

from awr_coupling.arrays import Floats
from awr_coupling.config.model import RadialBasis
from awr_coupling.errors import UsageError
from awr_coupling.mapping.basis_functions import evaluate
from awr_coupling.mapping.points import text

_FLAT = 1e-4
"""Vertices are flat in a direction in which they spread by less than this, relatively."""
_BLOCK = 1 << 20
"""The number of matrix entries that are worked on at once."""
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
    fit = np.linalg.solve(terms.T @ terms, terms.T)
    if terms.shape[1] == count:
        return np.asarray(terms_at_points @ fit)

    extra = terms.shape[1] if basis.polynomial == "on" else 0
    system = np.zeros((count + extra, count + extra))
    for rows in _blocks(count, count):
        system[rows, :count] = evaluate(basis, cdist(vertices[rows], vertices))
    system[:count, count:] = terms[:, :extra]
    system[count:, :count] = terms[:, :extra].T
    factors, pivots, singular = dgetrf(system.T, overwrite_a=True)
    if singular:
        raise UsageError(
            f"the system of the {count} vertices around {text(vertices.mean(axis=0))} is singular "
            f"with <basis-function:{basis.function}>. Choose a narrower basis function, or a "
            "compact polynomial."
        )

    weights = np.empty((len(points), count))
    for rows in _blocks(len(points), count):
        at_points = evaluate(basis, cdist(points[rows], vertices))
        sides = np.hstack([at_points, terms_at_points[rows, :extra]])
        radial = dgetrs(factors, pivots, sides.T, overwrite_b=True)[0].T[:, :count]
        # The least-squares polynomial supplies what the radial part misses of linear functions:
        # the whole separate polynomial, or only round-off if it was part of the system.
        weights[rows] = radial + (terms_at_points[rows] - radial @ terms) @ fit
    return weights


def _linear_terms(vertices: Floats, points: Floats, polynomial: str) -> tuple[Floats, Floats]:
    """Return a basis of the linear functions along the vertices, there and at the points.

    It is orthonormal on the vertices, and constant across a line or plane that holds them all.
    """
    both = np.concatenate([vertices, points]) - vertices.mean(axis=0)
    count = len(vertices)
    if polynomial == "off":
        return both[:count, :0], both[count:, :0]
    _, spreads, directions = np.linalg.svd(both[:count], full_matrices=False)
    wide = spreads > _FLAT * spreads[0]
    wide[count - 1 :] = False
    terms = np.column_stack(
        [np.full(len(both), count**-0.5), both @ (directions[wide].T / spreads[wide])]
    )
    return terms[:count], terms[count:]


def _blocks(rows: int, columns: int) -> list[slice]:
    step = max(1, _BLOCK // columns)
    return [slice(start, min(start + step, rows)) for start in range(0, rows, step)]
