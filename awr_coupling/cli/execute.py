"""`awr exec` and `awr env`: run a command with this library in preCICE's place, or say how to."""

import os
import shlex
import shutil
import signal
import sys
from collections.abc import Sequence
from pathlib import Path

from awr_coupling.environment import as_precice, search_paths, settings

_PACKAGES = {
    **dict.fromkeys(("c++", "g++"), ("g++", "gcc-c++")),
    **dict.fromkeys(("cc", "gcc"), ("gcc", "gcc")),
    **dict.fromkeys(("f95", "gfortran"), ("gfortran", "gcc-gfortran")),
    **dict.fromkeys(
        ("mpicc", "mpicxx", "mpic++", "mpifort", "mpif90"), ("libopenmpi-dev", "openmpi-devel")
    ),
    "cmake": ("cmake", "cmake"),
    "make": ("make", "make"),
    "ninja": ("ninja-build", "ninja-build"),
    "pkg-config": ("pkg-config", "pkgconf-pkg-config"),
}
"""Each tool's package, on Debian and on Fedora."""


def execute(command: Sequence[str], preload: bool = False) -> int:
    """Replace this process by the command. If it cannot start, return a shell's status for that."""
    for number in (signal.SIGPIPE, signal.SIGXFSZ):  # Python ignores them, which is inherited.
        signal.signal(number, signal.SIG_DFL)
    if Path(command[0]).name in ("cmake", "make", "ninja") and not _has_compiler():
        print(f"awr exec finds no C++ compiler. {_install('c++')}.", file=sys.stderr, flush=True)
    try:
        os.execvpe(command[0], list(command), as_precice(os.environ, preload))
    except FileNotFoundError:
        status, cause = 127, "it is not there, or the interpreter in its first line is not"
        if command[0] in _PACKAGES:
            cause = f"it is not there. {_install(command[0])}"
    except OSError as error:
        status = 126
        cause = f"{error.strerror}. A script must be executable and start with #!, or else follow "
        cause += "its interpreter, as in: awr exec -- python solver.py"
    print(f'awr exec cannot start "{command[0]}": {cause}.', file=sys.stderr)
    return status


def shell_settings(preload: bool = False) -> str:
    """Return POSIX shell code. It extends the search paths that it finds where it is run."""
    paths = search_paths(preload)
    return "\n".join(
        [
            f'export {name}={shlex.quote(str(to))}"${{{name}:+:${name}}}"'
            for name, to in paths.items()
        ]
        + [f"export {name}={shlex.quote(value)}" for name, value in settings().items()]
    )


def _has_compiler() -> bool:
    return "CXX" in os.environ or any(map(shutil.which, ("c++", "g++", "clang++", "icpx", "CC")))


def _install(tool: str) -> str:
    debian, fedora = _PACKAGES[tool]
    return (
        f"Install it with `apt install {debian}` on Debian and Ubuntu, or `dnf install {fedora}` "
        "on Fedora and RHEL; on a cluster, load its module"
    )
