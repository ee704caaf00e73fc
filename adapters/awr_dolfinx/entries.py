"""Access to the values in a DOLFINx solver's state."""

from typing import Any

from dolfinx import fem

from awr_adapter import Entries, Floats, array_entries
from awr_coupling import UsageError

from .vectors import is_vector, local_values


def entries(item: Any) -> Entries:
    if isinstance(item, fem.Constant):
        return array_entries(item.value)
    vector = item.x if isinstance(item, fem.Function) else item
    if not is_vector(vector):
        raise UsageError(
            f"A {type(item).__name__} cannot be restored in place. Pass Functions, vectors, "
            "Constants and numpy arrays. A checkpoint takes the time as `time=t`, and after a "
            "restart it is the participant's `get_time()`."
        )

    def copy() -> Floats:
        with local_values(vector, readonly=True) as array:
            return array.copy()

    def assign(values: Floats) -> None:
        with local_values(vector) as array:
            array[:] = values

    return Entries(copy, assign)
