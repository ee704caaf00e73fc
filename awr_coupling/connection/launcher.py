"""What started this process, and whether that, mpi4py and our extension are of one MPI."""

import importlib
import logging
import os
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from awr_coupling import _native
from awr_coupling.errors import UsageError

_log = logging.getLogger("awr_coupling")
_OPEN_MPI_SIZE, _PMI_SIZE, _SLURM_SIZE = "OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "SLURM_STEP_NUM_TASKS"
_STEP_VARIABLES = ("PMI_", "PMIX_", "SLURM_STEP", "SLURM_PMI")


class Launcher(NamedTuple):
    name: str
    size: int


def find() -> Launcher | None:
    """Return the launcher of which this process is a rank. An inner one comes before an outer."""
    names = {_OPEN_MPI_SIZE: "Open MPI's mpirun"}
    if not in_srun_shell():
        by_srun = _SLURM_SIZE in os.environ and not _under_mpirun()
        names[_PMI_SIZE] = "Slurm's srun" if by_srun else "MPICH's mpirun, or one derived from it,"
        names[_SLURM_SIZE] = "Slurm's srun"
    for variable, name in names.items():
        if os.environ.get(variable, "").isdecimal():
            return Launcher(name, int(os.environ[variable]))
    return None


def in_srun_shell() -> bool:
    """Return whether Slurm's variables are only inherited, as from `srun -n4 --pty bash`.

    They then tell of ranks that do not run this program, and MPI cannot start with them.
    """
    task = os.environ.get("SLURM_TASK_PID", "")
    if _SLURM_SIZE not in os.environ or _under_mpirun() or task == str(os.getpid()):
        return False
    if _is_batch_task(task):
        return False
    has_terminal = any(name.startswith("SLURM_PTY_") for name in os.environ)
    return has_terminal or not any(name in os.environ for name in ("PMI_RANK", "PMIX_RANK"))


def without_step(environment: Mapping[str, str]) -> dict[str, str]:
    """Return an environment in which MPI takes its process for no task of srun."""
    return {k: v for k, v in environment.items() if not k.startswith(_STEP_VARIABLES)}


def start_mpi() -> None:
    """Import mpi4py's MPI, which starts it."""
    if "mpi4py.MPI" in sys.modules:
        return
    with as_launched():
        if _OPEN_MPI_SIZE in os.environ:
            _start_under_open_mpi()
        importlib.import_module("mpi4py.MPI")


@contextmanager
def as_launched() -> Iterator[None]:
    """Hide the variables of a launcher that has not started this process, while MPI starts."""
    kept = without_step(os.environ) if in_srun_shell() else os.environ
    hidden = {name: os.environ.pop(name) for name in list(os.environ) if name not in kept}
    try:
        yield
    finally:
        os.environ.update(hidden)


def _start_under_open_mpi() -> None:
    """Look at the library before it starts: MPICH may abort there, with no word of the cause."""
    rc: Any = importlib.import_module("mpi4py").rc
    if not rc.initialize:
        return
    before = rc.initialize, rc.finalize
    rc.initialize, rc.finalize = False, True if rc.finalize is None else rc.finalize
    try:
        from mpi4py import MPI
    finally:
        rc.initialize, rc.finalize = before
    if not (library := _mpi4py_library()).startswith("Open MPI"):
        _log.warning(
            "This process was started by Open MPI's mpirun, but its mpi4py runs on %s. If MPI "
            "fails to start, use the mpirun of that MPI, or build mpi4py for Open MPI.",
            library,
        )
    if not MPI.Is_initialized():
        level = (
            os.environ.get("MPI4PY_RC_THREAD_LEVEL", rc.thread_level) if rc.threads else "single"
        )
        MPI.Init_thread(getattr(MPI, f"THREAD_{level.upper()}", MPI.THREAD_MULTIPLE))


def running_size() -> int:
    """Return the size of the world if MPI is running, or else 0."""
    mpi = sys.modules.get("mpi4py.MPI")
    if mpi is None or not mpi.Is_initialized() or mpi.Is_finalized():
        return 0
    return int(mpi.COMM_WORLD.size)


def check_world(name: str) -> None:
    """Raise if MPI has not understood its launcher. Each rank then thinks itself alone."""
    if running_size() == 1 and (launcher := find()) is not None and launcher.size > 1:
        raise UsageError(
            f'"{name}" was started by {launcher.name} among {launcher.size} ranks, but its mpi4py '
            f"runs on {_mpi4py_library()}, which sees a world of 1. Use the mpirun of that MPI "
            "(for srun, an --mpi=... that it supports), or build mpi4py for the launcher's MPI. If "
            "each process is meant to be a participant alone, pass communicator=MPI.COMM_SELF."
        )


def check_extension(name: str) -> None:
    """Raise unless the extension can use mpi4py's communicators."""
    ours, theirs = _native.mpi_built_for(), _mpi4py_library()
    if ours.startswith("Open MPI") != theirs.startswith("Open MPI") or not _native.mpi_is_started():
        raise UsageError(
            f'"{name}" cannot use <m2n:mpi>: its mpi4py runs on {theirs}, but awr-coupling was '
            f"built with another library, {ours}. Build both with one mpicc (pip install "
            "--force-reinstall --no-binary mpi4py mpi4py), or use <m2n:sockets>."
        )


def _mpi4py_library() -> str:
    from mpi4py import MPI

    vendor, version = MPI.get_vendor()
    return f"{vendor} {'.'.join(map(str, version))}"


def _under_mpirun() -> bool:
    return _OPEN_MPI_SIZE in os.environ or "MPI_LOCALNRANKS" in os.environ


def _is_batch_task(pid: str) -> bool:
    """Return whether Slurm has started this process, and not as a shell to type into."""
    try:
        folder = Path("/proc", str(int(pid)))
        parent = int((folder / "stat").read_bytes().rpartition(b")")[2].split()[1])
        if Path(f"/proc/{parent}/comm").read_bytes().strip() != b"slurmstepd":
            return False
        arguments = (folder / "cmdline").read_bytes().split(b"\0")[1:-1]
        on_terminal = (folder / "fd/0").readlink().parent == Path("/dev/pts")
    except (OSError, ValueError):
        return False
    return not (on_terminal and all(word.startswith(b"-") for word in arguments))
