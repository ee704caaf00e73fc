"""Shares a compiled solver's MPI with mpi4py, if both are on the same library."""

import ctypes
import importlib
import sys
from typing import TYPE_CHECKING, Any

from awr_coupling import _native, config
from awr_coupling.connection import launcher
from awr_coupling.connection.connection import Connection
from awr_coupling.errors import UsageError

if TYPE_CHECKING:
    from mpi4py.MPI import Intracomm

_is_ours = False
"""Whether we have started MPI, and so have to end it."""
_watches_finalize = False


def prepare(name: str, configuration: str, size: int) -> None:
    """For a solver that passes no communicator. Only one-sided MPI needs its MPI to be ours."""
    found = launcher.find()
    launched = 1 if found is None else found.size
    if launched > 1 and any(m2n.transport == "mpi" for m2n in config.load(configuration).m2ns):
        start(name, "cannot use <m2n:mpi>", "use <m2n:sockets>")
        return
    # MPI_Init waits for all that was launched, and other programs may never call it.
    if launched == size and _entry_point(None) is not None and not _host_runs_mpi():
        with launcher.as_launched():  # As preCICE does. libprecice ends it at the exit.
            ctypes.CDLL(None).MPI_Init(None, None)
    if launched > 1 and _host_runs_mpi() and _shares_library(_native):
        _join()


def start(
    name: str, what: str = "cannot be given a communicator", cure: str = "pass its rank and size"
) -> None:
    """Join the solver's MPI, or start it."""
    global _is_ours
    mpi = _join()
    if mpi is None:
        raise _foreign(name, what, cure)
    if not mpi.Is_initialized():
        with launcher.as_launched():
            mpi.Init_thread(mpi.THREAD_SERIALIZED)
        _is_ours = True
        _join()
    if mpi.Is_finalized():
        raise UsageError(f'"{name}" {what} after MPI_Finalize. Create the participant before it.')


def from_c(name: str, address: int) -> "Intracomm":
    check_address(address)
    mpi = _running(name)
    comm = mpi.Intracomm()
    ctypes.memmove(mpi._addressof(comm), address, mpi._sizeof(comm))
    return _checked(comm)


def from_fortran(name: str, handle: int) -> "Intracomm":
    mpi = _running(name)
    return _checked(mpi.Intracomm.f2py(handle))


def to_c(comm: "Intracomm", address: int) -> None:
    mpi = sys.modules["mpi4py.MPI"]
    ctypes.memmove(address, mpi._addressof(comm), mpi._sizeof(comm))


def check_address(address: int) -> None:
    if not address:
        raise UsageError("The communicator is a null pointer. Pass the address of an MPI_Comm.")


def is_ours() -> bool:
    return _is_ours


def finalize_for_mpi4py() -> None:
    """Do what the solver's own import of mpi4py has left to Python's end."""
    if launcher.running_size():
        rc = sys.modules["mpi4py"].rc
        if rc.initialize if rc.finalize is None else rc.finalize:
            sys.modules["mpi4py.MPI"].Finalize()


def finalize_if_ours() -> None:
    if _is_ours and launcher.running_size():
        sys.modules["mpi4py.MPI"].Finalize()


def _checked(comm: Any) -> "Intracomm":
    mpi = sys.modules["mpi4py.MPI"]
    if comm == mpi.COMM_NULL or not mpi._handleof(comm) or comm.Is_inter():
        raise UsageError("The communicator is null or invalid. Pass that of the solver's ranks.")
    return mpi.Intracomm(comm)  # type: ignore[no-any-return]


def _running(name: str) -> Any:
    what, cure = "cannot pass a communicator", "pass none and use <m2n:sockets>"
    mpi = _join()
    if mpi is None:
        raise _foreign(name, what, cure)
    if not launcher.running_size():
        raise UsageError(
            f'"{name}" {what}: {_native.mpi_built_for()} is not running. Create the participant '
            f"between MPI_Init and MPI_Finalize. If the solver has another MPI, {cure}."
        )
    return mpi


def _join() -> Any:
    """Return mpi4py's MPI, not started and not changed; or None if the solver has another."""
    global _watches_finalize
    if not _shares_library(_native):
        return None
    if "mpi4py.MPI" not in sys.modules:
        rc: Any = importlib.import_module("mpi4py").rc
        # By default, mpi4py would have the solver's own MPI errors returned, and so ignored.
        rc.initialize, rc.finalize, rc.errors = False, False, "default"
    mpi = importlib.import_module("mpi4py.MPI")
    if not _shares_library(mpi):
        del sys.modules["mpi4py.MPI"]
        return None
    if launcher.running_size() and not _watches_finalize:
        # MPI_Finalize frees this first. It then waits for the other ranks, and they for this one.
        key = mpi.Comm.Create_keyval(delete_fn=lambda *_: Connection.abandon_all())
        mpi.COMM_SELF.Set_attr(key, True)
        _watches_finalize = True
    return mpi


def _entry_point(library: str | None) -> int | None:
    """A profiler may replace MPI_Init, but not this."""
    function = getattr(ctypes.CDLL(library), "PMPI_Init", None)
    return None if function is None else ctypes.cast(function, ctypes.c_void_p).value


def _shares_library(extension: Any) -> bool:
    """The solver's symbols come first, also for an extension that was built for others."""
    return _entry_point(None) in (None, _entry_point(extension.__file__))


def _host_runs_mpi() -> bool:
    started = ctypes.c_int(0)
    if _entry_point(None) is not None:
        ctypes.CDLL(None).MPI_Initialized(ctypes.byref(started))
    return bool(started.value)


def _foreign(name: str, what: str, cure: str) -> UsageError:
    text = ctypes.create_string_buffer(8192)  # MPICH's longest. The call needs no MPI_Init.
    ctypes.CDLL(None).MPI_Get_library_version(text, ctypes.byref(ctypes.c_int()))
    theirs = " ".join(text.value.decode(errors="replace").splitlines()[0].split(",")[0].split())
    return UsageError(
        f'"{name}" {what}: the solver runs on another MPI ({theirs}) than awr-coupling and its '
        f"mpi4py ({_native.mpi_built_for()}). Build all with one mpicc, or {cure}."
    )
