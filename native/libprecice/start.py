"""The first Python that a compiled solver runs. It is built into libprecice."""

import ctypes
import importlib
import os
import site
import sys
from importlib.machinery import ExtensionFileLoader, ModuleSpec
from types import ModuleType


def start(owns_python: int, site_directory: str, version: str) -> ModuleType:
    """Import the package that goes with this library, and return its side of the bridge."""
    if owns_python:
        given = os.environ.get("AWR_PYTHONPATH", "").split(os.pathsep)
        sys.path[:0] = [entry for entry in given if entry and entry not in sys.path]
        _start_no_blas_threads()
    if site_directory not in sys.path:
        site.addsitedir(site_directory)
    try:
        package = importlib.import_module("awr_coupling")
        if package.__version__ != version:
            raise ImportError(f"{package.__file__} is of the release {package.__version__}")
        bridge = importlib.import_module("awr_coupling.embedded")
    except Exception as error:
        raise ImportError(
            f"libprecice cannot import awr-coupling {version} with {sys.executable}: {error}. "
            "Start the solver with `awr exec`, or set AWR_PYTHON to an interpreter that has it."
        ) from None
    if owns_python:
        bridge.settle_in()
    return bridge


def _start_no_blas_threads() -> None:
    """As OpenBLAS is loaded, it starts a thread for each core that the loading thread may use.

    A variable would stop that too, but would also reach the solver and all that it starts.
    """
    create = ExtensionFileLoader.create_module
    current_core = ctypes.CDLL(None).sched_getcpu

    def on_one_core(loader: ExtensionFileLoader, spec: ModuleSpec) -> ModuleType:
        if spec.name.partition(".")[0] not in ("numpy", "scipy"):
            return create(loader, spec)
        try:
            cores = os.sched_getaffinity(0)
            os.sched_setaffinity(0, [current_core()])
        except (OSError, ValueError):  # A sandbox may forbid it.
            return create(loader, spec)
        try:
            return create(loader, spec)
        finally:
            os.sched_setaffinity(0, cores)

    ExtensionFileLoader.create_module = on_one_core  # type: ignore[assignment,method-assign]
