"""Finds out whether every rank of an MPI world makes a participant, without asking any of them.

A rank that makes none would never join a collective, and might take a message for its solver's. So
each participant publishes its size in the launcher's name service, where the others look it up.
"""

import contextlib
import hashlib
import json
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from typing import TYPE_CHECKING, NamedTuple

from awr_coupling.config.model import Config
from awr_coupling.connection import launcher
from awr_coupling.connection.deadline import Deadline
from awr_coupling.connection.registry import Registry
from awr_coupling.errors import UsageError

if TYPE_CHECKING:
    from mpi4py.MPI import Intracomm

_LONGEST_ENTRY = 250
"""MPICH's limit for the name of a port is 256."""
_SETTLING_SECONDS = 0.1


class Entry(NamedTuple):
    size: int
    leader: int
    """The world rank that has published it."""
    runs: Sequence[Sequence[int]] = ()
    """The participant's world ranks, as arguments of `range`; empty if they are not told."""

    def ranks(self) -> list[int]:
        return [rank for run in self.runs for rank in range(*run)]


class NameService:
    def __init__(self, config: Config, name: str, notices: ExitStack) -> None:
        """What this rank publishes is withdrawn when `notices` is closed."""
        self._config = config
        self._name = name
        self._notices = notices
        self._published = False

    def ask_everyone(self) -> None:
        """Tell the others that this rank waits for the whole world."""
        from mpi4py import MPI

        if not self._published:
            self._publish(Entry(MPI.COMM_WORLD.size, MPI.COMM_WORLD.rank))

    def members(
        self, rank: int, size: int, comm: "Intracomm | None", deadline: Deadline
    ) -> dict[str, list[int]] | None:
        """Wait for all participants. Return None if the whole world is to be asked.

        Otherwise return the world ranks of those in this world, or nothing if some are not known.
        """
        from mpi4py import MPI

        world = MPI.COMM_WORLD
        if comm is not None and size > 1:
            request = comm.Ibarrier()
            while not request.Test():
                time.sleep(deadline.next_pause())
        if rank == 0:
            self._check(size, world.rank, _look_up(self._name))
            self._publish(Entry(size, world.rank, () if comm is None else _runs_of(comm)))
        if (entries := self._await_entries(rank, size, deadline)) is None:
            return None
        # Open MPI lets a second entry replace the first, which must then find out.
        time.sleep(_SETTLING_SECONDS)
        self._check(size, world.rank if rank == 0 else None, _look_up(self._name))
        members = {name: entry.ranks() for name, entry in entries.items()}
        return members if all(members.values()) else {}

    def _await_entries(self, rank: int, size: int, deadline: Deadline) -> dict[str, Entry] | None:
        from mpi4py import MPI

        entries: dict[str, Entry] = {}
        missing = set(self._config.participants)
        probed = announced = False
        while True:
            for name in sorted(missing):
                # In this order: one in this world publishes before it leaves a file.
                is_elsewhere = name != self._name and Registry(self._config, name).has_leader()
                if (entry := _look_up(name)) is not None:
                    entries[name] = entry
                if entry is not None or is_elsewhere:
                    missing.remove(name)
            if sum(entry.size for entry in entries.values()) >= MPI.COMM_WORLD.size:
                return None
            if not missing:
                return entries
            if not probed and deadline.waited() > _SETTLING_SECONDS:
                probed = True
                if not _service_works():
                    return None
            if not announced and rank == 0 and deadline.is_long():
                # A peer in another world may be waiting here too.
                self._notices.enter_context(Registry(self._config, self._name).announced())
                announced = True
            time.sleep(deadline.next_pause())

    def _check(self, size: int, leader: int | None, entry: Entry | None) -> None:
        from mpi4py import MPI

        if entry is None or entry.size == MPI.COMM_WORLD.size:
            return
        if entry.size != size or leader not in (None, entry.leader):
            raise UsageError(
                f'"{self._name}" was given a size of {size} on rank {MPI.COMM_WORLD.rank} of this '
                f"MPI world, but rank {entry.leader} there is its rank 0 of {entry.size}. Give all "
                "its ranks one size, and each a rank of its own."
            )

    def _publish(self, entry: Entry) -> None:
        self._published = True
        text = json.dumps(entry, separators=(",", ":"))
        if len(text) > _LONGEST_ENTRY:
            self._publish(entry._replace(runs=()))
        else:
            self._notices.enter_context(_published(_service(self._name), text))


def _runs_of(comm: "Intracomm") -> list[list[int]]:
    from mpi4py import MPI

    own, everyone = comm.Get_group(), MPI.COMM_WORLD.Get_group()
    ranks = MPI.Group.Translate_ranks(own, list(range(comm.size)), everyone)
    own.Free()
    everyone.Free()
    return [] if MPI.UNDEFINED in ranks else as_runs(ranks)


def as_runs(numbers: Sequence[int]) -> list[list[int]]:
    """Return distinct numbers as the start, stop and step of a few ranges."""
    runs: list[list[int]] = []
    for number in numbers:
        if runs and runs[-1][0] + runs[-1][2] == runs[-1][1]:  # A second number sets the step.
            runs[-1][2] = number - runs[-1][0]
        elif not runs or number != runs[-1][1]:
            runs.append([number, number, 1])
        runs[-1][1] = number + runs[-1][2]
    return runs


def _service(name: str) -> str:
    return f"awr-{hashlib.sha256(name.encode()).hexdigest()[:24]}"


def _look_up(name: str) -> Entry | None:
    text = _text_of(_service(name))
    return None if text is None else Entry(*json.loads(text))


def _text_of(service: str) -> str | None:
    from mpi4py import MPI

    with _may_fail():
        return MPI.Lookup_name(service)
    return None


@contextlib.contextmanager
def _may_fail() -> Iterator[None]:
    """Pass over a failed call. In a compiled solver, MPI's errors are otherwise fatal."""
    from mpi4py import MPI

    solvers = [(comm, comm.Get_errhandler()) for comm in (MPI.COMM_WORLD, MPI.COMM_SELF)]
    try:
        for comm, _ in solvers:
            comm.Set_errhandler(MPI.ERRORS_RETURN)
        with contextlib.suppress(MPI.Exception, NotImplementedError):
            yield
    finally:
        for comm, handler in solvers:
            comm.Set_errhandler(handler)
            handler.Free()


@contextlib.contextmanager
def _published(service: str, text: str) -> Iterator[None]:
    from mpi4py import MPI

    with _may_fail():
        MPI.Publish_name(service, text)
    yield
    if launcher.running_size():
        with _may_fail():
            MPI.Unpublish_name(service, text)


def _service_works() -> bool:
    """Not every launcher has a name service."""
    from mpi4py import MPI

    service = f"awr-probe-{MPI.COMM_WORLD.rank}"
    with _published(service, "1"):
        return _text_of(service) is not None
