"""The steel 51CrV4. Each law takes a temperature in K: a number, an array or a UFL expression."""

from collections.abc import Callable
from typing import Any

import numpy as np

DENSITY = 7836.0


def conductivity(u: Any) -> Any:
    """Return lambda(u) in W/(m K)."""
    return 40.1 + 0.05 * u - 1e-4 * u**2 + 4.9e-8 * u**3


def heat_capacity(
    u: Any, exp: Callable[[Any], Any] = np.exp, ln: Callable[[Any], Any] = np.log
) -> Any:
    """Return alpha(u) = rho c_p(u) in J/(m^3 K), where c_p is a smooth minimum of two branches."""
    c_p1 = 34.2 * exp(0.0026 * u) + 421.15
    c_p2 = 956.5 * exp(-0.012 * (u - 900)) + 0.45 * u
    return DENSITY * -10 * ln((exp(-c_p1 / 10) + exp(-c_p2 / 10)) / 2)
