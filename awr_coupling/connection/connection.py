"""The life of the link to the peer: it is opened once, and closed however the process ends."""

import atexit
import logging
import os
import sys
from typing import TYPE_CHECKING, ClassVar

from awr_coupling._native import Link, Transport
from awr_coupling.config.model import Config
from awr_coupling.connection import sockets, world

if TYPE_CHECKING:
    from mpi4py.MPI import Intracomm

_log = logging.getLogger("awr_coupling")


class Connection:
    """One participant's link to its peer, and the communicator of its own ranks."""

    _unclosed: ClassVar[set["Connection"]] = set()
    _peer_has_left: ClassVar[bool | None] = None
    """For the connection that closed last; None if none has."""

    def __init__(self, config: Config, name: str, comm: "Intracomm | None", placed: bool) -> None:
        """`placed` says that the solver has named its ranks, so not all of them may come here."""
        self._config = config
        self._name = name
        self._comm = comm
        self._link: Link | None = None
        self._process = os.getpid()
        over_mpi = config.m2n.transport == "mpi"
        shared = None
        if (over_mpi or not placed) and world.has_company():
            shared = world.split(config, name)
        if shared is not None:
            self._comm = shared.own if comm is None else comm
            # Both sides are here now. From now on, each hears of the other's failure.
            self._open(Transport.rma(shared.pair.py2f()) if over_mpi else self._socket())
        elif over_mpi:
            _log.warning(
                '"%s" uses sockets in place of <m2n:mpi>, because "%s" is not in its MPI world. '
                "For one-sided MPI, start both with one command: mpirun -n 1 A : -n 1 B",
                name,
                config.scheme.peer_of(name),
            )

    @property
    def comm(self) -> "Intracomm":
        if self._comm is None:
            from mpi4py import MPI

            self._comm = MPI.COMM_SELF
        return self._comm

    def link(self) -> Link:
        """Return the link, waiting for the peer if it has not connected yet."""
        return self._link or self._open(self._socket())

    def close(self, failure: str = "") -> None:
        """Part from the peer, telling it of a `failure`. Later calls do nothing."""
        link, self._link = self._link, None
        if link is not None and os.getpid() == self._process:
            Connection._unclosed.discard(self)
            Connection._peer_has_left = False
            Connection._peer_has_left = link.close(failure.encode(errors="replace").decode())

    def abandon(self) -> None:
        """Close a connection that the solver has dropped."""
        error = getattr(sys, "last_value", None)
        self.close(describe(error) if error else "it ended before the coupling was over.")

    def _socket(self) -> Transport:
        return Transport.socket(sockets.connect(self._config.m2n, self._name).detach())

    def _open(self, transport: Transport) -> Link:
        self._link = Link(transport, self._config.scheme.peer_of(self._name))
        Connection._unclosed.add(self)
        return self._link

    @classmethod
    def _at_exit(cls) -> None:
        """Tell the peer, and see to it that no rank waits in MPI_Finalize for ever.

        Ranks leave MPI together. So if this one has failed and the peer does not know, because it
        is busy or was never connected, the job has to be aborted.
        """
        for connection in list(cls._unclosed):
            connection.abandon()
        failed = getattr(sys, "last_value", None) is not None
        stranded = failed if cls._peer_has_left is None else not cls._peer_has_left
        if stranded and world.running_size() > 1:
            from mpi4py.run import set_abort_status

            set_abort_status(1)


def describe(error: BaseException) -> str:
    """Return an error as the peer is told of it."""
    return f"{type(error).__name__}: {error}".removesuffix(": ")


atexit.register(Connection._at_exit)
