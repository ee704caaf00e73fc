"""The first Python that a compiled solver runs. It is built into libprecice."""

import contextlib
import ctypes
import importlib
import os
import site
import sys
from importlib.machinery import ExtensionFileLoader, ModuleSpec
from types import ModuleType

_BLAS = ("ddot_", "daxpy_", "dgemv_", "dgemm_", "dgesv_", "cblas_dgemm", "lsame_", "ilaenv_")
"""A solver that has any part of BLAS or LAPACK has one of these."""
_CALLERS_OF_BLAS = ("numpy.linalg._umath_linalg", "scipy.linalg._fblas")


class UnfitBlasError(RuntimeError):
    pass


def start(owns_python: int, site_directory: str, version: str) -> ModuleType:
    """Import the package that goes with this library, and return its side of the bridge."""
    _keep_blas_apart()
    if owns_python:
        sys.path[:0] = _given_folders()
        _start_no_blas_threads()
    if site_directory not in sys.path:
        site.addsitedir(site_directory)
    try:
        package = importlib.import_module("awr_coupling")
        if package.__version__ != version:
            raise ImportError(f"{package.__file__} is of the release {package.__version__}")
        bridge = importlib.import_module("awr_coupling.embedded")
    except UnfitBlasError:
        raise
    except Exception as error:
        raise ImportError(
            f"libprecice cannot import awr-coupling {version} with {sys.executable}: {error}. "
            "Start the solver with `awr exec`, or set AWR_PYTHON to an interpreter that has it."
        ) from None
    if owns_python:
        bridge.settle_in()
    return bridge


def _given_folders() -> list[str]:
    """`awr exec` names the user's own packages too, not knowing what its command will set."""
    unwanted = site.getusersitepackages() if sys.flags.no_user_site else None
    given = os.environ.get("AWR_PYTHONPATH", "").split(os.pathsep)
    return [entry for entry in given if entry and entry != unwanted and entry not in sys.path]


def _is_numerical(spec: ModuleSpec) -> bool:
    return spec.name.partition(".")[0] in ("numpy", "scipy")


def _keep_blas_apart() -> None:
    """The solver's symbols come first, so numpy would call its BLAS, whatever integers that takes.

    Deep binding gives numpy its own. But it would then also free memory with the C library, which
    must therefore be what allocates it.
    """
    create, execute = ExtensionFileLoader.create_module, ExtensionFileLoader.exec_module
    process = ctypes.CDLL(None)
    can_bind_deeply = _address(process, "calloc") == _address(ctypes.CDLL("libc.so.6"), "calloc")

    def binding_deeply(loader: ExtensionFileLoader, spec: ModuleSpec) -> ModuleType:
        if _is_numerical(spec) and can_bind_deeply and any(hasattr(process, f) for f in _BLAS):
            with contextlib.suppress(OSError):  # Python fails too, and says why.
                ctypes.CDLL(loader.path, os.RTLD_DEEPBIND)
        return create(loader, spec)

    def checking(loader: ExtensionFileLoader, module: ModuleType) -> None:
        execute(loader, module)
        if loader.name in _CALLERS_OF_BLAS and not getattr(module, "_ilp64", False):
            own = _address(ctypes.CDLL(loader.path), "ddot_")  # None if its BLAS has other names.
            solvers = _address(process, "ddot_")
            if own and solvers:
                _check_integers(own if can_bind_deeply else solvers, own == solvers)

    ExtensionFileLoader.create_module = binding_deeply  # type: ignore[assignment,method-assign]
    ExtensionFileLoader.exec_module = checking  # type: ignore[assignment,method-assign]


def _address(library: ctypes.CDLL, name: str) -> int | None:
    return ctypes.cast(getattr(library, name, 0), ctypes.c_void_p).value


def _check_integers(ddot: int, has_same_name: bool) -> None:
    """Ask for a product whose length is 1 in 32 bits, and negative in 64."""
    length, step = (ctypes.byref(ctypes.c_int64(number)) for number in (1 - 2**32, 1))
    one = ctypes.byref(ctypes.c_double(1))
    multiply = ctypes.CFUNCTYPE(ctypes.c_double, *[ctypes.c_void_p] * 5)(ddot)
    if sys.byteorder == "big" or multiply(length, one, step, one, step):
        return
    found = (ctypes.c_char_p * 4)()  # A Dl_info, which starts with the file.
    ctypes.CDLL(None).dladdr(ctypes.c_void_p(ddot), found)
    cause = (
        "their own BLAS has the same name"
        if has_same_name
        else "the solver has replaced malloc, as sanitizers, jemalloc and tcmalloc do"
    )
    file = os.fsdecode(found[0] or b"")
    raise UnfitBlasError(
        f"The solver's BLAS is {file}, which has 64-bit integers. The numpy and "
        f"scipy of {sys.executable} need 32, and cannot be kept from calling it, because {cause}. "
        "Install their latest wheels, which bring a BLAS under other names: pip install "
        "--ignore-installed numpy scipy."
    )


def _start_no_blas_threads() -> None:
    """As OpenBLAS is loaded, it starts a thread for each core that the loading thread may use.

    A variable would stop that too, but would also reach the solver and all that it starts.
    """
    create = ExtensionFileLoader.create_module
    current_core = ctypes.CDLL(None).sched_getcpu

    def on_one_core(loader: ExtensionFileLoader, spec: ModuleSpec) -> ModuleType:
        if not _is_numerical(spec):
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
