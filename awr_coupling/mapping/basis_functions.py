"""The radial basis functions, with preCICE's names and parameters."""

import math

from awr_coupling import _native
from awr_coupling.arrays import Floats
from awr_coupling.config.model import RadialBasis

_GAUSSIAN_CUT = math.sqrt(-math.log(1e-9))
"""A Gaussian ends where it has fallen to 1e-9."""


def support(basis: RadialBasis) -> float:
    """Return the distance beyond which the function is zero."""
    if basis.function == "gaussian" and basis.shape_parameter is not None:
        return _GAUSSIAN_CUT / basis.shape_parameter
    return basis.support_radius or math.inf


def native(basis: RadialBasis) -> _native.BasisFunction:
    return _native.BasisFunction(basis.function, support(basis), basis.shape_parameter or 0)


def evaluate(basis: RadialBasis, r: Floats) -> Floats:
    return native(basis).evaluate(r * r)
