"""Access to the values in a DUNE solver's state."""

from typing import Any

import dune.ufl
import numpy as np

from awr_adapter import Entries
from awr_coupling import UsageError


def entries(item: Any) -> Entries:
    if isinstance(item, dune.ufl.Constant):
        return Entries(lambda: np.array(item.value), lambda values: item.assign(values.tolist()))
    if not hasattr(item, "dofVector"):
        raise UsageError(
            f"A {type(item).__name__} cannot be restored in place. Pass discrete functions, "
            "Constants and numpy arrays. After a restart, the time is the participant's "
            "`get_time()`."
        )
    if item.space.storage.name != "numpy":
        raise UsageError(
            f'The function "{item.name}" has the storage "{item.space.storage.name}", which cannot '
            'go into a restart point. Keep the state in spaces with storage="numpy".'
        )
    return Entries(lambda: np.array(item.as_numpy), lambda values: np.copyto(item.as_numpy, values))
