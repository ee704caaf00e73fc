"""The radial basis functions, with preCICE's names and parameters."""

import math

import numpy as np

from awr_coupling.arrays import Floats
from awr_coupling.config.model import RadialBasis

_GAUSSIAN_CUT = math.sqrt(-math.log(1e-9))
"""A Gaussian ends where it has fallen to 1e-9."""

_WENDLAND = {
    "compact-polynomial-c0": (2, (1,)),
    "compact-polynomial-c2": (4, (4, 1)),
    "compact-polynomial-c4": (6, (35, 18, 3)),
    "compact-polynomial-c6": (8, (32, 25, 8, 1)),
    "compact-polynomial-c8": (10, (1287, 1350, 630, 150, 15)),
}
"""The even power of 1 - p, and the coefficients of its cofactor from the highest degree down."""


def support(basis: RadialBasis) -> float:
    """Return the distance beyond which the function is zero."""
    if basis.function == "gaussian" and basis.shape_parameter is not None:
        return _GAUSSIAN_CUT / basis.shape_parameter
    return basis.support_radius or math.inf


def evaluate(basis: RadialBasis, r: Floats) -> Floats:
    match basis.function:
        case "volume-splines":
            return r
        case "thin-plate-splines":
            return r * r * _log(r)
        case "multiquadrics":
            return np.asarray(np.hypot(r, basis.shape_parameter or 0))
        case "inverse-multiquadrics":
            return np.asarray(1 / np.hypot(r, basis.shape_parameter or 0))
    p = r / support(basis)
    match basis.function:
        case "gaussian":
            return np.where(p > 1, 0, np.exp(-((_GAUSSIAN_CUT * p) ** 2)))
        case "compact-tps-c2":
            return np.where(
                p >= 1, 0, np.polyval((-6, 45, -10, -30, 0, 1), p) - 60 * p**3 * _log(p)
            )
    power, coefficients = _WENDLAND[basis.function]
    values = np.full_like(p, coefficients[0])
    for coefficient in coefficients[1:]:
        values *= p
        values += coefficient
    square = np.maximum(1 - p, 0) ** 2
    for _ in range(power // 2):
        values *= square
    return values


def _log(r: Floats) -> Floats:
    """Return the logarithm, finite at zero, where a power of r cancels it."""
    return np.asarray(np.log(np.maximum(r, np.finfo(float).tiny)))
