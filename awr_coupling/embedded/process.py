"""The embedded interpreter's start and end, in a process that is not its own."""

import atexit
import sys
from typing import Any

from awr_coupling.connection.connection import Connection, describe
from awr_coupling.embedded import host_mpi
from awr_coupling.embedded.participant import Embedded


def settle_in() -> None:
    sys.unraisablehook = _tell_briefly


def leave() -> None:
    """Do what Python does at its exit: part from the peers, close the files, and leave MPI."""
    Embedded.has_exited = True
    atexit._run_exitfuncs()
    if not Connection.strands_others():
        host_mpi.finalize_if_ours()


def _tell_briefly(unraisable: Any) -> None:
    print(f"awr-coupling: {describe(unraisable.exc_value)}", file=sys.stderr)
