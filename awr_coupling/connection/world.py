"""Finds out who else is in this process's MPI world. MPI is started only if there may be others."""

import hashlib
import operator
import time
from collections.abc import Mapping
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, cast

import numpy as np

from awr_coupling._native import Transport
from awr_coupling.config.model import Config
from awr_coupling.connection import launcher
from awr_coupling.connection.deadline import Deadline
from awr_coupling.connection.name_service import NameService
from awr_coupling.errors import UsageError

if TYPE_CHECKING:
    from mpi4py.MPI import Intracomm

BLOCKING_SENDS = (
    "This MPI completes a one-sided send between hosts only once the receiver calls MPI. So a "
    "solver waits while its peer computes, and the two overlap little. Use <m2n:sockets "
    'network="...">, an MPI on an RDMA network or, with MPICH, MPIR_CVAR_ASYNC_PROGRESS=1 and a '
    "spare core for each rank."
)
_USUAL_SECONDS = 0.05
"""Ranks that come together are done by then, and need not trouble the launcher."""


@dataclass(frozen=True)
class Placement:
    """A rank's place in its participant."""

    rank: int = 0
    size: int = 1
    comm: "Intracomm | None" = None
    """It belongs to the solver, which may use it to the very end."""
    world: Mapping[str, list[int]] = field(default_factory=dict)
    """For each participant that is known to be in this MPI world, its ranks there."""
    notices: ExitStack = field(default_factory=ExitStack)
    """What others find this rank by. It is closed once they all have."""


def place(config: Config, name: str, rank: Any, size: Any, comm: Any) -> Placement:
    """Take the place that a solver names, or else find it among the ranks of the world.

    A solver that names its place may have other ranks that never come here, so the world is asked
    only if one-sided MPI needs it, and only once it is known that all will answer.
    """
    given = _given(rank, size, comm)
    over_mpi = any(m2n.transport == "mpi" for m2n in config.m2ns)
    looks_around = given is None or over_mpi
    if looks_around and not launcher.running_size() and _was_launched_with_others():
        launcher.start_mpi()
        if not launcher.running_size():
            raise UsageError(
                f'"{name}" is one of several ranks, but MPI is not running. Call Participant() '
                "between MPI.Init() and MPI.Finalize()."
            )
    if given is None or (given.size == 1 and not _is_alone_on_purpose(comm)):
        launcher.check_world(name)
    if looks_around and launcher.running_size() > 1:
        with ExitStack() as notices:
            placement = _among_others(config, name, given, NameService(config, name, notices))
            return replace(placement, notices=notices.pop_all())
    return given or Placement()


def one_sided(other: int) -> Transport:
    """Return a transport to a rank of the world, which asks for one to this rank too."""
    return Transport.rma(other)


def _was_launched_with_others() -> bool:
    found = launcher.find()
    return found is not None and found.size > 1


def _is_alone_on_purpose(comm: Any) -> bool:
    if comm is None:
        return False
    from mpi4py import MPI

    return bool(comm == MPI.COMM_SELF)


def _given(rank: Any, size: Any, comm: Any) -> Placement | None:
    if (rank is None) != (size is None):
        raise UsageError("Participant() needs both the rank and the size, or neither.")
    if comm is not None:
        from mpi4py import MPI

        if not isinstance(comm, MPI.Intracomm) or comm == MPI.COMM_NULL:
            raise UsageError(
                f"Participant() needs an mpi4py communicator, but was given {comm!r}. "
                "For one of petsc4py, pass comm.tompi4py()."
            )
        if size is not None and (rank, size) != (comm.rank, comm.size):
            raise UsageError(
                f"Participant() was given rank {rank} of {size}, but in its communicator this is "
                f"rank {comm.rank} of {comm.size}. Pass the communicator's own rank and size."
            )
        return Placement(comm.rank, comm.size, comm)
    if size is None:
        return None
    if not all(hasattr(number, "__index__") for number in (rank, size)) or not 0 <= rank < size:
        raise UsageError(
            f"Participant() was given rank {rank!r} of {size!r}. Pass the rank within the "
            "participant, which counts from 0, or pass neither rank nor size."
        )
    return Placement(operator.index(rank), operator.index(size))


def _key(name: str) -> int:
    """Return a number for a name that does not depend on the rest of the configuration."""
    return int.from_bytes(hashlib.sha256(name.encode()).digest()[:7], "little")


def _among_others(
    config: Config, name: str, given: Placement | None, name_service: NameService
) -> Placement:
    m2ns = config.m2ns_of(name)
    peers = " and ".join(f'"{m2n.peer_of(name)}"' for m2n in m2ns)
    if given is not None and given.size < launcher.running_size():
        what = f"its own ranks and {peers} to make their Participant"
        deadline = Deadline(name, what, m2ns[0].timeout)
        if (
            members := name_service.members(given.rank, given.size, given.comm, deadline)
        ) is not None:
            return replace(given, world=members)
    what = (
        f"{peers} to make its Participant (under one mpirun, every rank must, unless all "
        "participants are given their ranks)"
    )
    return _split(config, name, given, name_service, Deadline(name, what, m2ns[0].timeout))


def _split(
    config: Config,
    name: str,
    given: Placement | None,
    name_service: NameService,
    deadline: Deadline,
) -> Placement:
    """Part the world among the participants. Every rank of the world must call this."""
    from mpi4py import MPI

    world = MPI.COMM_WORLD
    own = np.array([_key(name), *((given.rank, given.size) if given else (-1, -1))], np.int64)
    entries = np.empty((world.size, len(own)), np.int64)
    request = world.Iallgather(own, entries)
    while not request.Test():
        if deadline.waited() > _USUAL_SECONDS:
            name_service.ask_everyone()
        time.sleep(deadline.next_pause())
    members = {}
    for other in config.participants:  # Every rank checks all, so that none is left waiting.
        if len(ranks := np.flatnonzero(entries[:, 0] == _key(other))):
            members[other] = _in_order(other, ranks, entries[ranks, 1:])
    ranks_here = members[name]
    rank = ranks_here.index(world.rank)
    comm = cast("Intracomm", world.Split(min(ranks_here), rank))
    if given is not None and given.comm is not None:
        comm.Free()
        comm = given.comm
    return Placement(rank, len(ranks_here), comm, members)


def _in_order(name: str, world_ranks: Any, claims: Any) -> list[int]:
    """Order a participant's ranks by the rank and size that each claims to have, if it does."""
    order = np.argsort(claims[:, 0], kind="stable")
    for position, (rank, size) in enumerate(claims[order].tolist()):
        if size >= 0 and (rank, size) != (position, len(order)):
            raise UsageError(
                f'"{name}" was given rank {rank} of {size}, but has {len(order)} of the ranks in '
                "this MPI world. Under one mpirun with its peer, pass no rank, size or COMM_WORLD."
            )
    return [int(rank) for rank in world_ranks[order]]
