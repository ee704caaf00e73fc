"""Deep copies of a FEniCS solver's state."""

from collections.abc import Callable
from typing import Any

import dolfin

from awr_adapter import BaseCheckpoint
from awr_coupling import UsageError


class Checkpoint(BaseCheckpoint):
    """`saved = Checkpoint(u, v, time=t)` copies the state; `t = saved.restore()` puts it back."""

    def _save(self, item: Any) -> Callable[[], object]:
        if isinstance(item, dolfin.Constant):
            value = dolfin.Constant(item.values().reshape(item.ufl_shape))
            return lambda: item.assign(value)
        if not isinstance(item, dolfin.Function | dolfin.GenericVector):
            raise UsageError(
                f"A checkpoint cannot restore a {type(item).__name__} in place. Pass Functions, "
                "vectors, Constants and numpy arrays, and the time as `time=t`."
            )
        values = _vector(item).get_local()

        def restore() -> None:
            vector = _vector(item)  # `Function.assign` may have replaced it since
            vector.set_local(values)
            vector.apply("insert")

        return restore


def _vector(item: Any) -> Any:
    return item.vector() if isinstance(item, dolfin.Function) else item
