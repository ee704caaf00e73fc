"""A plugin's state in a restart point."""

from pathlib import Path
from typing import Any

from awr_coupling import codec
from awr_coupling.errors import RestartError, UsageError

FORMAT = 1
_FILE = "plugin.awr"


def encode(solver: Any) -> bytes:
    """Return the solver's present state as it is stored."""
    state = solver.save()
    try:
        return codec.encode({"format": FORMAT, "state": state})
    except TypeError as error:
        raise UsageError(
            f"What {type(solver).__name__}.save() returns cannot go into a restart point: {error}. "
            "Return numpy arrays, numbers and strings, in dicts, lists and tuples."
        ) from None


def save(solver: Any, folder: Path) -> None:
    file, content = folder / _FILE, encode(solver)
    try:
        file.write_bytes(content)
    except OSError as error:
        raise RestartError(
            f"Cannot write {file}: {error.strerror}. The points that are complete stay as they are."
        ) from None


def load(solver: Any, folder: Path) -> None:
    file = folder / _FILE
    if not file.exists():
        raise RestartError(
            f"Cannot resume: there is no {file}. Resume with the solver that wrote the point."
        )
    stored = codec.decode(file.read_bytes())
    if stored["format"] != FORMAT:
        raise RestartError(
            f"Cannot resume from {file}: it has the format {stored['format']}, but this version "
            f"reads {FORMAT}. Resume with the version that wrote it."
        )
    solver.restore(stored["state"])
