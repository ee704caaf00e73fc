"""The life of a rank's links: they are opened once, and closed however the process ends."""

import atexit
import contextlib
import os
import sys
import threading
from collections.abc import Callable
from typing import TYPE_CHECKING, ClassVar

from awr_coupling import _native
from awr_coupling.config.model import Config
from awr_coupling.connection import launcher, world
from awr_coupling.connection.network import Network, title
from awr_coupling.errors import PeerError, UsageError

if TYPE_CHECKING:
    from mpi4py.MPI import Intracomm

_SECONDS_TO_CLEAN_UP = 5.0


class Connection:
    """One rank's network, and the communicator of its participant."""

    _unclosed: ClassVar[set["Connection"]] = set()
    _peers_have_left: ClassVar[bool | None] = None
    """For the connection that closed last; None if none has, or if it lacked some links."""
    _owner: ClassVar[int] = os.getpid()
    """The process that the two above are about. A forked child leaves the run alone."""
    _inherited: ClassVar[list[Network]] = []
    """After a fork: the parent's networks, whose threads are not there to be ended."""

    def __init__(self, config: Config, name: str, placement: world.Placement) -> None:
        self._config = config
        self._name = name
        self._placement = placement
        self._network: Network | None = None
        self._has_connected = False
        self._process = Connection._owner = os.getpid()
        self.before_closing: Callable[[BaseException | None], None] | None = None
        if placement.world.keys() == config.participants.keys():
            self.network()  # All are here now. From now on, each hears of another's failure.

    @property
    def comm(self) -> "Intracomm":
        launcher.start_mpi()
        from mpi4py import MPI

        own = self._placement
        if own.comm is not None:
            return own.comm
        if own.size == 1:
            return MPI.COMM_SELF
        if (own.rank, own.size) != (MPI.COMM_WORLD.rank, MPI.COMM_WORLD.size):
            raise UsageError(
                f'"{self._name}" has no communicator: its {own.size} ranks are not those of '
                "COMM_WORLD. Pass one to Participant()."
            )
        return MPI.COMM_WORLD

    def network(self) -> Network:
        """Return the network, waiting for those who have not connected yet."""
        if self._network is None:
            self._process = Connection._owner = os.getpid()
            self._network = Network(self._config, self._name, self._placement)
            Connection._unclosed.add(self)
            try:
                self._network.open()
            except BaseException as error:
                self.close(error)
                raise
            self._has_connected = True
        return self._network

    def close(self, error: BaseException | None = None) -> None:
        """Part from the peers, telling them of an `error`. Later calls do nothing."""
        network, self._network = self._network, None
        if os.getpid() != self._process:
            Connection._inherited += [network] if network else []
            return
        if network is None:
            self._placement.notices.close()
            if isinstance(error, SystemExit) and error.code and not self._has_connected:
                Connection._peers_have_left = False
            return
        Connection._unclosed.discard(self)
        Connection._peers_have_left = False
        before_closing, self.before_closing = self.before_closing, None
        try:
            if before_closing is not None:
                before_closing(error)
        finally:
            farewell = self._farewell(error).encode(errors="replace").decode()
            with self._placement.notices:
                have_left = network.hub.close(farewell)
            Connection._peers_have_left = have_left if self._has_connected else None

    def finish(self) -> None:
        """Close after the last window, and raise if a peer has not got that far."""
        network = self._network
        if network is not None:
            network.check_latecomers()
        self.close()
        if network is not None:
            network.check_links()

    def abandon(self) -> None:
        """Close a connection that the solver has dropped."""
        left = PeerError(f"{self._title()} failed: it ended before the coupling was over.")
        self.close(getattr(sys, "last_value", None) or left)

    def _title(self) -> str:
        text = title(self._name, self._placement.rank if self._placement.size > 1 else None)
        return text[0].upper() + text[1:]

    def _farewell(self, error: BaseException | None) -> str:
        """A peer's failure is passed on as it is, so that all name the one who failed first."""
        if error is None or isinstance(error, PeerError):
            return str(error or "")
        return f"{self._title()} failed: {describe(error)}"

    @classmethod
    def abandon_all(cls) -> None:
        for connection in list(cls._unclosed):
            connection.abandon()

    @classmethod
    def strands_others(cls) -> bool:
        """Return whether a rank of this MPI world may not know that this one has failed."""
        failed = getattr(sys, "last_value", None) is not None
        stranded = failed if cls._peers_have_left is None else not cls._peers_have_left
        return stranded and launcher.running_size() > 1

    @classmethod
    def _at_exit(cls) -> None:
        """Tell the peers, and see to it that no rank waits in MPI_Finalize for ever.

        Ranks leave MPI together. So if this one has failed and another does not know, because it
        is busy or was never connected, the job has to be aborted.
        """
        if os.getpid() != cls._owner:
            return
        cls.abandon_all()
        if cls.strands_others():
            _abort_job()

    @classmethod
    def _before_exit(cls) -> None:
        """Under MPI, get ahead of all other exit handlers: a collective one may not return."""
        if os.getpid() == cls._owner and launcher.running_size() > 1:
            atexit.unregister(cls._at_exit)
            atexit.register(cls._at_exit)


def _abort_job() -> None:
    """Let the interpreter write out its files and then abort, unless it gets stuck on the way."""
    from mpi4py.run import set_abort_status

    set_abort_status(1)
    for stream in (sys.stdout, sys.stderr):
        with contextlib.suppress(AttributeError, OSError, ValueError):
            stream.flush()
    _native.end_process_after(
        _SECONDS_TO_CLEAN_UP,
        f"This rank has failed, and its clean-up has not ended in {_SECONDS_TO_CLEAN_UP:g} s. It "
        "may be waiting for the other ranks, so it exits now to end the job.\n",
    )


def describe(error: BaseException) -> str:
    """Return an error as the peers are told of it."""
    return f"{type(error).__name__}: {error}".removesuffix(": ")


atexit.register(Connection._at_exit)
# Nothing public runs before the exit handlers. concurrent.futures relies on this hook too.
with contextlib.suppress(AttributeError, RuntimeError):
    threading._register_atexit(Connection._before_exit)  # type: ignore[attr-defined]
