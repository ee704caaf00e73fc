"""`awr demo`: writes a coupled heat case into a folder, and runs it."""

import shlex
from importlib.resources import files
from pathlib import Path

from awr_coupling.cli.run import run
from awr_coupling.errors import UsageError

_CONFIGURATION = "awr-config.xml"


def demo(folder: Path) -> int:
    _write_case(folder)
    print(f"Heat conduction between water and steel, in {folder.absolute()}", flush=True)
    if status := run(folder):
        return status
    name = shlex.quote(str(folder))
    print(f"\nSee where the time went:  awr report {name}")
    print(f"Edit its {_CONFIGURATION}, then:  awr run {name}")
    return 0


def _write_case(folder: Path) -> None:
    """Use a new or empty folder, or one that holds the demo as it was written."""
    content = files("awr_coupling.demo").joinpath(_CONFIGURATION).read_bytes()
    file = folder / _CONFIGURATION
    try:
        folder.mkdir(parents=True, exist_ok=True)
        if not any(folder.iterdir()):
            file.write_bytes(content)
        elif not file.is_file() or file.read_bytes() != content:
            raise UsageError(
                f"{folder} holds something other than the unchanged demo. Name a new folder: "
                "awr demo FOLDER. To run a case that you have edited, use awr run."
            )
    except OSError as error:
        raise UsageError(
            f"The demo cannot be written to {folder}: {error.strerror}. Name another folder: "
            "awr demo FOLDER."
        ) from None
