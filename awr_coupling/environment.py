"""The variables under which programs that are written for preCICE get this library.

Nothing is installed under preCICE's names, so all other processes find a real preCICE as before.
"""

import os
import site
import sys
from collections.abc import Mapping
from pathlib import Path

from awr_coupling import _native

PREFIX = Path(_native.__file__).absolute().parent / "prefix"
"""It holds libprecice, its headers, and the files for CMake and pkg-config."""
SHIM = Path(__file__).absolute().parent / "shim"

SEARCH_PATHS = {
    "PYTHONPATH": SHIM,
    "LD_LIBRARY_PATH": PREFIX / "lib",
    "LIBRARY_PATH": PREFIX / "lib",
    "CPATH": PREFIX / "include",
    "PKG_CONFIG_PATH": PREFIX / "lib" / "pkgconfig",
    "CMAKE_PREFIX_PATH": PREFIX,
}
PRELOAD = {"LD_PRELOAD": PREFIX / "lib" / "libprecice.so.3"}


def settings() -> dict[str, str]:
    """Return the variables that are replaced, not extended."""
    given = os.environ.get("PYTHONPATH", "").split(os.pathsep)
    own = [str(Path(entry).absolute()) for entry in given if entry and Path(entry) != SHIM]
    sites = {*site.getsitepackages(), site.getusersitepackages()}
    return {
        "precice_DIR": str(PREFIX / "lib" / "cmake" / "precice"),
        "AWR_PYTHON": sys.executable,
        "AWR_PYTHONPATH": os.pathsep.join(own + [entry for entry in sys.path if entry in sites]),
    }


def as_precice(environment: Mapping[str, str], preload: bool = False) -> dict[str, str]:
    """Return a copy of an environment, in which this library comes before any preCICE."""
    changed = {**environment, **settings()}
    for name, path in (SEARCH_PATHS | PRELOAD if preload else SEARCH_PATHS).items():
        given = environment.get(name)
        others = [entry for entry in given.split(os.pathsep) if entry != str(path)] if given else []
        changed[name] = os.pathsep.join([str(path), *others])
    return changed
