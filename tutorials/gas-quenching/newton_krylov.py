"""A Newton-Krylov solver for implicit stages, which keeps its Jacobian and preconditioner."""

from typing import Any, Protocol

import numpy as np
from case import Array
from scipy import sparse
from scipy.sparse import linalg

MAX_ITERATIONS = 40
SLOW_CONTRACTION = 0.1  # an update above this fraction of the last one renews the Jacobian
LINEAR_TOLERANCE = 1e-3


class RightHandSide(Protocol):
    """The function f of u_t = f(u)."""

    def __call__(self, u: Array) -> Array: ...

    def jacobian(self, u: Array) -> Any: ...


class NewtonKrylov:
    """Solves u = s + h f(u), by BiCGStab with an incomplete LU factorization.

    `scale` is the typical size of each unknown; the tolerance is relative to it.
    """

    def __init__(self, f: RightHandSide, scale: Array, tolerance: float) -> None:
        self._f, self._scale, self._tolerance = f, scale, tolerance
        self._h = np.inf
        self.jacobians = 0

    def solve(self, s: Array, h: float, guess: Array) -> Array:
        """Return the solution near the guess.

        The test is on an update that has been applied, never on the residual of the guess. So a
        nearly steady solution follows a change of its data, however far below the tolerance.
        """
        u, last_size = guess.copy(), np.inf
        renew = abs(h - self._h) > SLOW_CONTRACTION * h
        for _ in range(MAX_ITERATIONS):
            residual = (s + h * self._f(u) - u) / self._scale
            _require_defined(residual)
            if renew:
                self._linearize(u, h)
            update = self._solve_linear(residual)
            u += self._scale * update
            size = np.abs(update).max()
            if size <= self._tolerance:
                return u
            renew, last_size = size > SLOW_CONTRACTION * last_size, size
        raise ArithmeticError(
            f"Newton's update is still {last_size:.1e} after {MAX_ITERATIONS} iterations, above "
            f"the tolerance {self._tolerance:.1e}. Take a smaller step."
        )

    def _linearize(self, u: Array, h: float) -> None:
        scaled = sparse.diags(1 / self._scale) @ self._f.jacobian(u) @ sparse.diags(self._scale)
        self._matrix = (sparse.identity(u.size) - h * scaled).tocsr()
        _require_defined(self._matrix.data)
        ilu = linalg.spilu(
            self._matrix.tocsc(), drop_tol=1e-6, fill_factor=20, permc_spec="MMD_AT_PLUS_A"
        )
        self._preconditioner = linalg.LinearOperator(ilu.shape, ilu.solve, dtype=float)
        self._h = h
        self.jacobians += 1

    def _solve_linear(self, residual: Array) -> Array:
        # BiCGStab's breakdown test is absolute, so it gets a right-hand side of size one.
        size = np.abs(residual).max() or 1.0
        update, status = linalg.bicgstab(
            self._matrix,
            residual / size,
            M=self._preconditioner,
            rtol=LINEAR_TOLERANCE,
            maxiter=200,
        )
        if status != 0:
            raise ArithmeticError(f"BiCGStab failed with status {status}. Take a smaller step.")
        return np.asarray(size * update)


def _require_defined(values: Array) -> None:
    if not np.isfinite(values).all():
        raise ArithmeticError(
            "Newton's method reached a state at which the equations are not defined, such as a "
            "negative temperature. Check the boundary data, or take a smaller step."
        )
