"""Access to the values in a FEniCS solver's state."""

from typing import Any

import dolfin

from awr_adapter import Entries, Floats
from awr_coupling import UsageError


def entries(item: Any) -> Entries:
    if isinstance(item, dolfin.Constant):
        return Entries(
            lambda: item.values().copy(),
            lambda values: item.assign(dolfin.Constant(values.reshape(item.ufl_shape))),
        )
    if not isinstance(item, dolfin.Function | dolfin.GenericVector):
        raise UsageError(
            f"A {type(item).__name__} cannot be restored in place. Pass Functions, vectors, "
            "Constants and numpy arrays. A checkpoint takes the time as `time=t`, and after a "
            "restart it is the participant's `get_time()`."
        )

    def vector() -> Any:  # `Function.assign` may replace it
        return item.vector() if isinstance(item, dolfin.Function) else item

    def assign(values: Floats) -> None:
        vector().set_local(values)
        vector().apply("insert")

    return Entries(lambda: vector().get_local(), assign)
