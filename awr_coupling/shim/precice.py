"""awr-coupling under the name of preCICE's Python bindings. `awr exec` puts it on the path."""

import sys

try:
    import awr_coupling
except ModuleNotFoundError as error:
    if error.name != "awr_coupling":
        raise
    raise ImportError(
        f"Here `import precice` means awr-coupling, which {sys.executable} does not have. Run the "
        "solver with the interpreter that runs awr, or install awr-coupling for this one: "
        f"{sys.executable} -m pip install SOURCE, where SOURCE is awr-coupling's folder or wheel."
    ) from None

__all__ = ["Participant", "__version__", "get_version_information"]

__version__ = "3.4.0"
"""The release of pyprecice whose calls are offered. The metadata beside this file says the same."""

Participant = awr_coupling.Participant


def get_version_information() -> bytes:
    """Return preCICE's version, which is what callers test, and then who really answers."""
    return f"{__version__};awr-coupling {awr_coupling.__version__}".encode()
