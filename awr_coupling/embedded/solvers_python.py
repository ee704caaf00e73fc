"""Does what a solver's Py_Initialize and Py_FinalizeEx would, in a Python that goes on running."""

import atexit
import contextlib
import gc
import io
import os
import sys
import sysconfig
import threading
from collections import defaultdict
from pathlib import Path
from types import ModuleType

from awr_coupling.connection.connection import Connection
from awr_coupling.embedded import host_mpi
from awr_coupling.embedded.participant import Embedded

_FILES = (io.TextIOWrapper, io.BufferedWriter, io.BufferedRandom)


def is_needed() -> bool:
    return bool(Embedded.unfinalized) or host_mpi.is_ours()


def begin_session(search_path: str, arguments: str) -> None:
    """Each of the `arguments` is followed by a null character."""
    folders = [str(Path(entry).absolute()) for entry in search_path.split(os.pathsep) if entry]
    sys.path[:0] = [folder for folder in folders if folder not in sys.path]
    sys.argv = arguments.split("\0")[:-1] or [""]


def end_session() -> None:
    """Wait for the solver's threads, run its exit hooks, and write out and forget what it had."""
    if threading.current_thread() is threading.main_thread():
        threading._shutdown()  # type: ignore[attr-defined]
    atexit.unregister(Connection._at_exit)
    atexit._run_exitfuncs()
    atexit.register(Connection._at_exit)
    for each in gc.get_objects():
        if type(each) in _FILES:
            with contextlib.suppress(ValueError):  # It is closed.
                each.flush()
    sys.modules["__main__"] = ModuleType("__main__")
    for name in _solvers_scripts():
        del sys.modules[name]
    gc.collect()


def _solvers_scripts() -> list[str]:
    """Return the modules of packages that are not installed, and have no compiled part."""
    packages = defaultdict(list)
    for name, module in list(sys.modules.items()):
        if type(module) is ModuleType and isinstance(file := vars(module).get("__file__"), str):
            packages[name.partition(".")[0]].append((name, file))
    standard = sysconfig.get_path("stdlib") + os.sep

    def is_script(file: str) -> bool:
        return file.endswith(".py") and not file.startswith(standard) and "-packages/" not in file

    return [
        name
        for modules in packages.values()
        if all(is_script(file) for _, file in modules)
        for name, _ in modules
    ]
