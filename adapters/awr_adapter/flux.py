"""The flux through the interface that is consistent with a weak form."""

from abc import ABC, abstractmethod
from typing import Any

from awr_coupling import UsageError

from .arrays import Floats
from .interface import BaseInterface


class BaseWeakFlux(ABC):
    """The boundary term that balances a weak form's residual on a Dirichlet interface.

    For the residual `(alpha * u_t * v + k * dot(grad(u), grad(v)) - f * v) * dx` it is
    `k * dot(grad(u), n)` with the outward normal `n`. Unlike the gradient of `u`, it conserves
    exactly. Where the interface meets another Dirichlet boundary, the shared points hold the flux
    through both. All ranks call the methods together.
    """

    def __init__(self, interface: BaseInterface, residual: Any) -> None:
        if interface.surface.degree == 0:
            raise UsageError(
                "A weak-form flux needs a Lagrange space, but this interface has face values. "
                "Write the finite volume scheme's own flux, as an array with a row per face."
            )
        if not hasattr(residual, "arguments") or len(residual.arguments()) != 1:
            raise UsageError(
                "The residual must be a form with a test function and no trial function. "
                "Put the solution in the trial function's place, as in `action(a, u) - L`."
            )
        self._interface = interface

    @abstractmethod
    def _assemble(self) -> Any:
        """The residual at the present values of its coefficients, as a function or vector."""

    def nodal(self) -> Floats:
        """The integral of the flux times each point's basis function; map it conservatively."""
        return self._interface.values(self._assemble())

    def density(self) -> Floats:
        """The flux per area at each point, for a term `q * v * ds`; map it consistently."""
        return self._interface.per_area(self.nodal())
