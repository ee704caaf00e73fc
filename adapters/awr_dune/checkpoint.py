"""Deep copies of a DUNE solver's state."""

from collections.abc import Callable
from copy import deepcopy
from typing import Any

import dune.ufl

from awr_adapter import BaseCheckpoint
from awr_coupling import UsageError


class Checkpoint(BaseCheckpoint):
    """`saved = Checkpoint(u, v, time=t)` copies the state; `t = saved.restore()` puts it back."""

    def _save(self, item: Any) -> Callable[[], object]:
        if isinstance(item, dune.ufl.Constant):
            value = deepcopy(item.value)
            return lambda: item.assign(deepcopy(value))
        if not hasattr(item, "dofVector"):
            raise UsageError(
                f"A checkpoint cannot restore a {type(item).__name__} in place. Pass discrete "
                "functions, Constants and numpy arrays, and the time as `time=t`."
            )
        saved = item.copy()
        return lambda: item.assign(saved)
