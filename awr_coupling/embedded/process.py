"""The embedded interpreter's start and end, in a process that is not its own."""

import atexit
import sys
from typing import Any

from awr_coupling.connection.connection import Connection, describe
from awr_coupling.embedded import host_mpi
from awr_coupling.embedded.participant import Embedded


def settle_in() -> None:
    sys.unraisablehook = _tell_briefly


def leave(is_ours: int, status: int) -> bool:
    """Do what Python does at its exit: part from the peers, close the files, and leave MPI.

    Return whether all went well, so that the other ranks will come to MPI_Finalize too.
    """
    went_well = status == 0 and all(each.has_finished() for each in Embedded.unfinalized)
    if is_ours:
        Embedded.has_exited = True
        atexit._run_exitfuncs()
    if Connection.strands_others():
        return False
    host_mpi.finalize_if_ours()
    if is_ours and went_well:
        host_mpi.finalize_for_mpi4py()
    return went_well


def _tell_briefly(unraisable: Any) -> None:
    print(f"awr-coupling: {describe(unraisable.exc_value)}", file=sys.stderr)
