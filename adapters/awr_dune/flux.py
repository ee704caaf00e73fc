"""The weak-form flux for DUNE."""

from typing import Any

import dune.fem
import ufl

from awr_adapter import BaseInterface, BaseWeakFlux


class WeakFlux(BaseWeakFlux):
    """The flux that balances the linear form `residual` on `interface`; see `BaseWeakFlux`."""

    def __init__(self, interface: BaseInterface, residual: Any) -> None:
        super().__init__(interface, residual)
        (v,) = residual.arguments()
        space = v.ufl_function_space()
        # An operator needs a trial function. These terms vanish at zero, where it is applied, and
        # give it the C++ type of any elliptic operator on the space, which may be compiled already.
        w = ufl.TrialFunction(space)
        padding = (ufl.inner(w, v) + ufl.inner(ufl.grad(w), ufl.grad(v))) * ufl.dx
        self._operator = dune.fem.operator.galerkin(residual + padding)
        self._zero = space.zero
        self._result = space.function(name="residual")

    def _assemble(self) -> Any:
        self._operator(self._zero, self._result)
        return self._result
