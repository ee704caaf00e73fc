"""Optimal relaxation for heat conduction coupled by temperature and heat flux.

The formulas are those of Meisrimel and Birken (arXiv:2106.13147, "Relaxation"). They are exact for
linear elements and implicit Euler on two unit intervals, and a good guide beyond that.
"""

import math
from typing import NamedTuple

from awr_coupling.acceleration.relaxation import Relaxation
from awr_coupling.arrays import as_number
from awr_coupling.errors import UsageError


class Material(NamedTuple):
    heat_capacity: float
    """Per volume: density times specific heat capacity, the paper's alpha."""
    conductivity: float
    """The paper's lambda."""


def optimal_relaxation(
    dirichlet: tuple[float, float], neumann: tuple[float, float], dx: float, dt: float
) -> Relaxation:
    """Return the factors for all three shapes, the same for temperature and flux.

    `dirichlet` is the `Material` of the side that reads the temperature, and `neumann` that of the
    side that reads the flux. `dx` is the cell size at the interface, and `dt` the step size.
    """
    dx, dt = _positive(dx, "dx"), _positive(dt, "dt")
    s1 = _schur_complement(_material(dirichlet, "dirichlet"), dx, dt)
    s2 = _schur_complement(_material(neumann, "neumann"), dx, dt)
    # One factor minimizes Jacobi's spectral radius, and takes Gauss-Seidel's to zero in either
    # order. Gauss-Seidel relaxes only what goes back to the side that is ahead.
    theta = 1 / (1 + s1 / s2)
    return Relaxation(jacobi=theta, sender_ahead=1.0, receiver_ahead=theta)


def _schur_complement(material: Material, dx: float, dt: float) -> float:
    """Return the paper's S times dx, with its sum over the eigenvalues in closed form.

    The matrix is tridiagonal and Toeplitz, so eliminating the inner nodes leaves a hyperbolic
    cotangent. Unlike the sum, that has no cancellation and costs nothing on a fine grid.
    """
    mass = material.heat_capacity * dx / dt
    stiffness = material.conductivity / dx
    off_diagonal = abs(mass / 6 - stiffness)
    half_space = math.sqrt(mass / 2) * math.sqrt(mass / 6 + 2 * stiffness)
    decay = math.asinh(half_space / off_diagonal) if off_diagonal else math.inf
    return half_space / math.tanh(decay * max(1, round(1 / dx)))


def _material(given: tuple[float, float], name: str) -> Material:
    try:
        heat_capacity, conductivity = given
    except (TypeError, ValueError):
        raise UsageError(
            f"optimal_relaxation() needs {name} as Material(heat_capacity, conductivity), "
            f"but was given {given!r}."
        ) from None
    return Material(
        _positive(heat_capacity, f"the heat capacity of {name}"),
        _positive(conductivity, f"the conductivity of {name}"),
    )


def _positive(value: float, name: str) -> float:
    number = as_number(value, f"In optimal_relaxation(), {name}")
    if not 0 < number < math.inf:
        raise UsageError(f"In optimal_relaxation(), {name} must be positive, but is {value}.")
    return number
