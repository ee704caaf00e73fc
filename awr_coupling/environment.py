"""The variables under which programs that are written for preCICE get this library.

Nothing is installed under preCICE's names, so all other processes find a real preCICE as before.
"""

import contextlib
import os
import site
import sys
import tempfile
import zlib
from collections.abc import Mapping
from pathlib import Path

from awr_coupling import _native
from awr_coupling.errors import CouplingError

PREFIX = Path(_native.__file__).absolute().parent / "prefix"
"""It holds libprecice, its headers and programs, and the files for CMake and pkg-config."""
SHIM = Path(__file__).absolute().parent / "shim"

SEARCH_PATHS = {
    "PATH": PREFIX / "bin",
    "PYTHONPATH": SHIM,
    "LD_LIBRARY_PATH": PREFIX / "lib",
    "LIBRARY_PATH": PREFIX / "lib",
    "CPATH": PREFIX / "include",
    "PKG_CONFIG_PATH": PREFIX / "lib" / "pkgconfig",
    "CMAKE_PREFIX_PATH": PREFIX,
}


def search_paths(preload: bool) -> dict[str, Path]:
    """Return the variables that are extended."""
    if not preload:
        return SEARCH_PATHS
    return SEARCH_PATHS | {"LD_PRELOAD": _without_blanks(PREFIX / "lib") / "libprecice.so.3"}


def _without_blanks(folder: Path) -> Path:
    """Return a folder, or a link to it. The loader cuts LD_PRELOAD at blanks, and has no quotes."""
    if " " not in str(folder):
        return folder
    cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111
    for place in (cache, tempfile.gettempdir()):  # The first may be seen from other hosts.
        own = Path(place, f"awr-coupling-{os.getuid()}")
        link = own / f"{zlib.crc32(os.fsencode(folder)):08x}"
        if " " not in place and own.is_absolute():
            with contextlib.suppress(OSError):
                own.mkdir(0o700, parents=True, exist_ok=True)
                if (found := own.lstat()).st_uid == os.getuid() and not found.st_mode & 0o022:
                    with contextlib.suppress(FileExistsError):
                        link.symlink_to(folder)
                    if link.readlink() == folder:
                        return link
    raise CouplingError(
        f'--preload needs a path without blanks, which "{folder}" is not, and no link to it can be '
        "made. Set XDG_CACHE_HOME to a folder of yours that has none."
    )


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
    for name, path in search_paths(preload).items():
        given = environment.get(name, os.defpath if name == "PATH" else "")
        others = [entry for entry in given.split(os.pathsep) if entry != str(path)] if given else []
        changed[name] = os.pathsep.join([str(path), *others])
    return changed
