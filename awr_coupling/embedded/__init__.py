"""What libprecice calls, in the Python that it embeds in a compiled solver."""

from awr_coupling import config
from awr_coupling.config.reference import as_dtd, as_markdown, as_xml
from awr_coupling.embedded import host_mpi
from awr_coupling.embedded.messages import explain
from awr_coupling.embedded.participant import Embedded
from awr_coupling.embedded.process import leave, settle_in
from awr_coupling.embedded.solvers_python import begin_session, end_session, is_needed
from awr_coupling.participant.solver_side import SolverSide

__all__ = ["begin_session", "end_session", "explain", "is_needed", "leave", "settle_in"]


def create(name: str, configuration: str, rank: int, size: int) -> Embedded:
    host_mpi.prepare(name, configuration, size)
    return Embedded(name, configuration, rank, size)


def create_on_c_comm(name: str, configuration: str, rank: int, size: int, address: int) -> Embedded:
    return Embedded(name, configuration, rank, size, host_mpi.from_c(name, address))


def create_on_fortran_comm(
    name: str, configuration: str, rank: int, size: int, handle: int
) -> Embedded:
    return Embedded(name, configuration, rank, size, host_mpi.from_fortran(name, handle))


def create_for_c(name: str, configuration: str, address: int) -> Embedded:
    """Make a participant that finds its ranks, and store their communicator at the address."""
    host_mpi.check_address(address)
    host_mpi.start(name)
    participant = Embedded(name, configuration)
    host_mpi.to_c(participant.comm, address)
    return participant


def create_for_fortran(name: str, configuration: str, handle: memoryview) -> Embedded:
    host_mpi.start(name)
    participant = Embedded(name, configuration)
    handle.cast("i")[0] = participant.comm.py2f()
    return participant


def check(configuration: str, participant: str) -> None:
    loaded = config.load(configuration)
    if participant:
        SolverSide(loaded, participant)


def reference(form: int) -> str:
    return (as_xml, as_dtd, as_markdown)[form]()
