"""Deep copies of a solver's state."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

import numpy as np

from .restart import array_entries
from .times import as_time


class BaseCheckpoint(ABC):
    """A copy of the time and of the given functions, vectors, constants and numpy arrays."""

    def __init__(self, *state: Any, time: Any = 0.0) -> None:
        self.time = as_time(time)
        self._restorers = [
            array_entries(item).snapshot() if isinstance(item, np.ndarray) else self._save(item)
            for item in state
        ]

    def restore(self) -> float:
        """Put the saved values back, in place and as often as needed. Returns the saved time."""
        for restore in self._restorers:
            restore()
        return self.time

    @abstractmethod
    def _save(self, item: Any) -> Callable[[], object]:
        """Copy one of the library's objects, and return a function that puts the copy back."""
