"""The weak-form flux for FEniCS."""

from typing import Any

import dolfin

from awr_adapter import BaseInterface, BaseWeakFlux


class WeakFlux(BaseWeakFlux):
    """The flux that balances the linear form `residual` on `interface`; see `BaseWeakFlux`."""

    def __init__(self, interface: BaseInterface, residual: Any) -> None:
        super().__init__(interface, residual)
        self._form = dolfin.Form(residual)
        self._vector = dolfin.assemble(self._form)

    def _assemble(self) -> Any:
        return dolfin.assemble(self._form, tensor=self._vector)
