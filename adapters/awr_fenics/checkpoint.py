"""Deep copies of a FEniCS solver's state."""

from collections.abc import Callable
from typing import Any

from awr_adapter import BaseCheckpoint

from .entries import entries


class Checkpoint(BaseCheckpoint):
    """`saved = Checkpoint(u, v, time=t)` copies the state; `t = saved.restore()` puts it back."""

    def _save(self, item: Any) -> Callable[[], object]:
        return entries(item).snapshot()
