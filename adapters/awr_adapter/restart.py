"""A solver's state in a restart point."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from awr_coupling import RestartError, codec

FORMAT = 1


class Entries(NamedTuple):
    """This rank's values of one item of a solver's state."""

    copy: Callable[[], NDArray[Any]]
    assign: Callable[[NDArray[Any]], object]

    def snapshot(self) -> Callable[[], object]:
        """Copy the values, and return a function that puts the copy back."""
        return partial(self.assign, self.copy())


def array_entries(array: NDArray[Any]) -> Entries:
    return Entries(array.copy, lambda values: np.copyto(array, values))


def save(file: Path, state: Sequence[Entries], numbering: str) -> None:
    values = [entries.copy() for entries in state]
    file.write_bytes(codec.encode({"format": FORMAT, "numbering": numbering, "values": values}))


def load(file: Path, state: Sequence[Entries], numbering: str, comm: Any) -> None:
    """Assigning is collective, so if one rank cannot use its file, all ranks refuse."""
    stored = codec.decode(file.read_bytes()) if file.exists() else None
    fault = _fault(stored, state, numbering)
    for complaint in comm.allgather(fault and f"Cannot resume from {file}: {fault}"):
        if complaint:
            raise RestartError(complaint)
    assert stored is not None
    for entries, values in zip(state, stored["values"], strict=True):
        entries.assign(values)


def _fault(stored: Any, state: Sequence[Entries], numbering: str) -> str | None:
    if stored is None:
        return "there is no such file. Resume with the solver that wrote the restart point."
    if stored["format"] != FORMAT:
        return (
            f"it has the format {stored['format']}, but this version reads {FORMAT}. "
            "Resume with the version that wrote it."
        )
    if stored["numbering"] != numbering:
        return (
            "the solver's mesh or function space has changed, or is shared out among its ranks in "
            "another way. Resume with the mesh and the partition of the first run."
        )
    shapes = [values.shape for values in stored["values"]]
    if shapes != (given := [entries.copy().shape for entries in state]):
        return (
            f"it holds values of the shapes {shapes}, but the solver's state has {given}. "
            "Pass the same items as in the first run, in the same order."
        )
    return None
