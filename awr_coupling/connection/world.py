"""Finds out who else is in this process's MPI world. MPI is started only if there may be others."""

import os
import sys
import time
from dataclasses import dataclass
from typing import TYPE_CHECKING, cast

import numpy as np

from awr_coupling.config.model import Config
from awr_coupling.connection.patience import Patience
from awr_coupling.errors import UsageError

if TYPE_CHECKING:
    from mpi4py.MPI import Intracomm

_SIZE_VARIABLES = ("OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "SLURM_STEP_NUM_TASKS")


@dataclass(frozen=True)
class World:
    """A world that both participants share."""

    own: "Intracomm"
    """This participant's ranks. It belongs to the solver, which may use it to the very end."""
    pair: "Intracomm"
    """The ranks of both participants."""


def running_size() -> int:
    """Return the size of the world if MPI is running, or else 0."""
    mpi = sys.modules.get("mpi4py.MPI")
    if mpi is None or not mpi.Is_initialized() or mpi.Is_finalized():
        return 0
    return int(mpi.COMM_WORLD.size)


def has_company() -> bool:
    """Return whether the world has other ranks."""
    sizes = [os.environ[name] for name in _SIZE_VARIABLES if name in os.environ]
    return running_size() > 1 if running_size() else bool(sizes) and sizes[0] != "1"


def check_placement(name: str, rank: int | None, size: int | None, comm: object) -> bool:
    """Check the rank, size and communicator that a solver passed, and return whether it did."""
    if (rank is None) != (size is None):
        raise UsageError("Participant() needs both the rank and the size, or neither.")
    if comm is not None:
        from mpi4py import MPI

        if not isinstance(comm, MPI.Intracomm) or comm == MPI.COMM_NULL:
            raise UsageError(
                f"Participant() needs an mpi4py communicator, but was given {comm!r}. "
                "For one of petsc4py, pass comm.tompi4py()."
            )
        _refuse_ranks(name, comm.size)
    if size is not None:
        _refuse_ranks(name, size)
        if rank != 0:
            raise UsageError(
                f"Participant() was given rank {rank} of {size}. Pass the rank within the "
                "participant, which counts from 0, or pass neither rank nor size."
            )
    return size is not None or comm is not None


def _refuse_ranks(name: str, ranks: int) -> None:
    if ranks != 1:
        raise UsageError(
            f'"{name}" runs on {ranks} ranks, but a participant can have only one. Start it with '
            "-n 1. Under one mpirun with its peer, pass no rank, size or COMM_WORLD."
        )


def split(config: Config, name: str) -> World | None:
    """Part the world among the participants. Every rank of the world must call this."""
    from mpi4py import MPI

    world = MPI.COMM_WORLD
    if world.size == 1:
        return None
    side = int(name == config.scheme.second)
    sides = np.empty(world.size, np.intc)
    own_side = np.array([side], np.intc)
    request = world.Iallgather(own_side, sides)
    patience = Patience(
        name,
        config.scheme.peer_of(name),
        "to make its Participant (under one mpirun, every rank must)",
        config.m2n.timeout,
    )
    while not request.Test():
        time.sleep(patience.next_pause())
    # Every rank refuses, so that none is left waiting.
    for index, participant in enumerate((config.scheme.first, config.scheme.second)):
        _refuse_ranks(participant, int(np.count_nonzero(sides == index)) or 1)
    return World(cast("Intracomm", world.Split(side, world.rank)), world)
