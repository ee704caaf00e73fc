"""The weak-form flux for DOLFINx."""

from typing import Any

from dolfinx import fem

from awr_adapter import BaseInterface, BaseWeakFlux

from .versions import ADD


class WeakFlux(BaseWeakFlux):
    """The flux that balances the linear UFL form `residual` on `interface`; see `BaseWeakFlux`."""

    def __init__(self, interface: BaseInterface, residual: Any) -> None:
        super().__init__(interface, residual)
        (v,) = residual.arguments()
        self._result = fem.Function(v.ufl_function_space(), name="residual")
        interface.values(self._result)  # refuses a test function of another space
        self._form = fem.form(residual)

    def _assemble(self) -> Any:
        vector = self._result.x
        vector.array[:] = 0
        fem.assemble_vector(vector.array, self._form)
        vector.scatter_reverse(ADD)
        return vector
