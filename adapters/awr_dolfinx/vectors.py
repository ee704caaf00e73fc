"""A rank's values in a vector of DOLFINx or of PETSc. DOLFINx may be built without the latter."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from awr_adapter import Floats

from .versions import global_size


def is_vector(item: Any) -> bool:
    return hasattr(item, "scatter_forward") or _is_petsc(item)


def size(vector: Any) -> int:
    """The number of entries on all ranks."""
    return int(vector.getSize()) if _is_petsc(vector) else global_size(vector)


@contextmanager
def local_values(vector: Any, *, readonly: bool = False) -> Iterator[Floats]:
    """A view of the owned entries, and after them the ghosts, if the vector has any."""
    if not _is_petsc(vector):
        yield vector.array
        return
    with vector.localForm() as with_ghosts:
        yield (with_ghosts or vector).getArray(readonly)


def _is_petsc(item: Any) -> bool:
    return hasattr(item, "localForm")
