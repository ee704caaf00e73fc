"""awr-coupling under the name of preCICE's Python bindings. `awr exec` puts it on the path."""

import os
import site
import sys

try:
    import awr_coupling
except ModuleNotFoundError:
    # The scripts of preCICE's cases make environments of their own. Their packages come first.
    for folder in filter(None, os.environ.get("AWR_PYTHONPATH", "").split(os.pathsep)):
        if not (sys.flags.no_user_site and folder == site.getusersitepackages()):
            site.addsitedir(folder)
    try:
        import awr_coupling
    except ImportError as error:
        raise ImportError(
            f"Here `import precice` means awr-coupling, which {sys.executable} does not have, and "
            "cannot borrow from awr's own Python. Run the solver with the interpreter that runs "
            f"awr, or install awr-coupling for this one: {sys.executable} -m pip install SOURCE, "
            "where SOURCE is awr-coupling's folder or wheel."
        ) from error

__all__ = ["Participant", "__version__", "get_version_information"]

__version__ = "3.4.0"
"""The release of pyprecice whose calls are offered. The metadata beside this file says the same."""

Participant = awr_coupling.Participant


def get_version_information() -> bytes:
    """Return preCICE's version, which is what callers test, and then who really answers."""
    return f"{__version__};awr-coupling {awr_coupling.__version__}".encode()
