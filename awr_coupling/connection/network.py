"""A rank's links: to its participant's other ranks, and to the ranks of the peers.

A participant's ranks form a tree under rank 0, and the ranks 0 of two participants are joined by
each <m2n>. That carries the sums. Vertices and time points go over direct links, between the ranks
that are near each other.
"""

import contextlib
import logging
from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any

from awr_coupling import _native
from awr_coupling._native import Link, Transport
from awr_coupling.arrays import Floats
from awr_coupling.config.model import M2N, Config
from awr_coupling.connection import joining, launcher, sockets, world
from awr_coupling.connection.deadline import Reminder
from awr_coupling.connection.group import Group, pack, unpack
from awr_coupling.connection.joining import Stage, Who
from awr_coupling.connection.registry import MisplacedError, Registry
from awr_coupling.connection.rendezvous import Rendezvous
from awr_coupling.errors import PeerError

_log = logging.getLogger("awr_coupling")
_MESSAGES, _TEAM, _GROWTH, _EVERYONE, FIRST_FREE_CHANNEL = range(5)
_SECONDS_TO_TELL_PEERS = 10.0


def title(name: str, rank: int | None = None) -> str:
    """Return what messages call a participant, or one of its ranks."""
    return f'{"" if rank is None else f"rank {rank} of "}the participant "{name}"'


class Network:
    def __init__(self, config: Config, name: str, placement: world.Placement) -> None:
        self._reminder = Reminder(name, placement.rank, placement.size)
        self.hub = _native.Hub(self._reminder)
        self.name = name
        self.rank, self.size = placement.rank, placement.size
        self._config = config
        self._world = placement.world
        self._notices = placement.notices
        self._registry = Registry(config, name, self.rank, self.size)
        self._m2ns = {m2n.peer_of(name): m2n for m2n in config.m2ns_of(name)}
        self._one_sided = [
            peer
            for peer, m2n in self._m2ns.items()
            if m2n.transport == "mpi" and peer in self._world
        ]
        self._uses_sockets = len(self._one_sided) < len(self._m2ns)
        self._opens_early = placement.world.keys() == config.participants.keys()
        self._is_failing = False
        self._links: dict[Who, Link] = {}
        self._sentinels: dict[Who, Link] = {}
        self._children = [r for r in _children(self.rank) if r < self.size]
        self._parents = [_parent(self.rank)] if self.rank > 0 else []

    @property
    def peers(self) -> Collection[str]:
        return self._m2ns.keys()

    def open(self) -> None:
        """Wait for this participant's other ranks and, on rank 0, for the peers."""
        if self._one_sided:
            launcher.check_extension(self.name)
        if self._uses_sockets:
            self._notices.callback(self._registry.leave)
            self._registry.enter()
        try:
            self._join_team()
            if self.rank == 0:
                for m2n in self._m2ns.values():
                    self._link_to_peer(m2n)
        except MisplacedError as error:
            self._reach_peers(error)
            raise
        except PeerError:
            self._registry.check()  # That would be why a link has broken.
            raise
        if self._opens_early:
            self._registry.check()
            self._registry.leave()

    @contextlib.contextmanager
    def first_words(self) -> Iterator[None]:
        """Enclose the first messages, which show that all have called `initialize`."""
        if self._opens_early:  # Otherwise the links show it.
            timeouts = {title(peer): m2n.timeout for peer, m2n in self._m2ns.items()}
            own = next(iter(timeouts.values()))
            below = {title(self.name, rank): own for rank in self._children}
            self._reminder.expect_arrivals(timeouts | below)
        try:
            yield
        except PeerError:
            self._registry.check()
            raise
        finally:
            self._reminder.expect_arrivals({})
        over_mpi = any(m2n.transport == "mpi" for m2n in self._config.m2ns)
        if over_mpi or len(self._config.participants) > 2:  # Some may still need the notices.
            first = self._spanning_tree(self._config.participants)[0][0]
            if self.everyone.sum([_native.sends_block()]) and (self.name, self.rank) == (first, 0):
                _log.warning(world.BLOCKING_SENDS)
        self._registry.check()
        self._notices.close()

    def check_latecomers(self) -> None:
        """Raise if the run has gone without a rank that came too late to be noticed."""
        if self._uses_sockets:
            self._registry.check_latecomers()

    @cached_property
    def team(self) -> Group:
        """The ranks of this participant."""
        return self.group([self.name], _TEAM)

    @cached_property
    def everyone(self) -> Group:
        """The ranks of all participants that <m2n>s join to this one."""
        return self.group(self._config.participants, _EVERYONE)

    def group(self, participants: Collection[str], channel: int) -> Group:
        """Return the ranks of those participants that <m2n>s join to this one."""
        order, parents = self._spanning_tree(participants)
        below = [self._links[self.name, rank] for rank in self._children]
        if self.rank > 0:
            above = self._links[self.name, _parent(self.rank)]
            at_top = len(order) == self.rank == 1
        else:
            children = [child for child, parent in parents.items() if parent == self.name]
            below[:0] = [self._links[child, 0] for child in children]
            at_top = self.name in order[:2]
            if self.name in parents:
                above = self._links[parents[self.name], 0]
            elif below:
                above = below.pop(0)
            else:
                return Group(_native.Group(self.hub, channel, [], None, False), 0)
        native = _native.Group(self.hub, channel, below, above, at_top)
        return Group(native, self.rank * len(order) + order.index(self.name))

    def swap(self, messages: Mapping[str, Any]) -> dict[str, Any]:
        """Send rank 0's message to each of these peers, and return theirs on all ranks."""
        answers = {}
        if self.rank == 0:
            for peer, message in messages.items():
                self.send((peer, 0), message)
            for peer in messages:
                answers[peer] = self.receive((peer, 0))
        return dict(self.team.broadcast(answers))

    def concatenate(self, values: Floats) -> Floats:
        """Return the values of `everyone`, each rank's in one piece, in any order."""
        return self.everyone.native.concatenate(values)

    def send(self, whom: Who, message: Any) -> None:
        self.hub.send(self._links[whom], _MESSAGES, pack(message))

    def receive(self, whom: Who) -> Any:
        return unpack(self.hub.fetch(self._links[whom], _MESSAGES))

    @property
    def links(self) -> Mapping[Who, Link]:
        return self._links

    def join(self, others: Collection[Who]) -> None:
        """Make new links. `everyone` calls it together, and both ends of a link name each other."""
        stages = []
        for name in {name for name, _ in others}:
            ranks = [rank for other, rank in others if other == name]
            if name == self.name:
                number = len(self._config.m2ns) + list(self._config.participants).index(name)
                m2n, is_one_sided = self._first_m2n, bool(self._one_sided)
            else:
                number = self._config.m2ns.index(m2n := self._m2ns[name])
                is_one_sided = name in self._one_sided
            stages.append(
                Stage(number, name, ranks, m2n, self._world[name] if is_one_sided else None)
            )
        own = self.name, self.rank
        for stage, rank, way in joining.join(own, stages, self.concatenate, self.hub.poll):
            self._add((stage.name, rank), way, stage.m2n, title(stage.name, rank))

    def keep(self, used: Collection[Who]) -> None:
        """Close the other links that `join` has made. The ranks at their far ends do so too."""
        kept = {*used, *((self.name, rank) for rank in self._parents + self._children)}
        kept |= {(peer, 0) for peer in self.peers if self.rank == 0}
        held = self._links, self._sentinels
        self.hub.drop([links.pop(whom) for links in held for whom in links.keys() - kept])

    def growing_links(self, participants: Collection[str]) -> list[Link]:
        """Return the links to these participants whose buffers have a size."""
        peers = [peer for peer in self._one_sided if peer in participants]
        return [link for (peer, _), link in self._links.items() if peer in peers]

    def grow(self, links: Collection[Link]) -> None:
        for link in links:
            self.hub.grow(link, _GROWTH)

    def check_links(self) -> None:
        """Raise if a rank at the other end of a link has failed, also once they are closed."""
        for link in self._links.values():
            link.check()

    def _link_to_peer(self, m2n: M2N) -> None:
        peer = m2n.peer_of(self.name)
        self._add((peer, 0), self._meet(m2n), m2n, title(peer))

    def _reach_peers(self, error: MisplacedError) -> None:
        """Link to the peers that turn up soon, which then hear of the error and do not wait on."""
        self._registry.leave()
        self._is_failing = True
        for peer, m2n in self._m2ns.items() if self.rank == 0 else ():
            if (peer, 0) not in self._links and peer not in self._one_sided:
                _log.error('%s "%s" is told so, if it turns up soon.', error, peer)
                timeout = min(m2n.timeout or _SECONDS_TO_TELL_PEERS, _SECONDS_TO_TELL_PEERS)
                with contextlib.suppress(PeerError):
                    self._link_to_peer(replace(m2n, timeout=timeout))

    def _watch(self) -> None:
        """Raise if there is no more point in waiting for a connection."""
        if not self._is_failing:
            self._registry.watch()
            self.hub.poll()

    def _spanning_tree(self, participants: Collection[str]) -> tuple[list[str], dict[str, str]]:
        """Return the participants that this one can reach, the root first, and their parents."""
        pairs = [m2n.ends for m2n in self._config.m2ns if set(m2n.ends) <= set(participants)]

        def search(root: str) -> tuple[list[str], dict[str, str]]:
            order, parents = [root], {}
            for name in order:
                for other in sorted({end for pair in pairs if name in pair for end in pair}):
                    if other not in order:
                        order.append(other)
                        parents[other] = name
            return order, parents

        return search(min(search(self.name)[0]))

    @property
    def _first_m2n(self) -> M2N:
        """Its settings serve for the links within this participant."""
        return next(iter(self._m2ns.values()))

    def _join_team(self) -> None:
        m2n = self._first_m2n

        def rendezvous(rank: int) -> Rendezvous:
            return Rendezvous(m2n, (self.name, "rank", str(rank)), self.name, self._watch)

        def add(rank: int, way: sockets.Line | Transport) -> None:
            self._add((self.name, rank), way, m2n, title(self.name, rank))

        if self._one_sided:
            for rank in self._parents + self._children:
                add(rank, world.one_sided(self._world[self.name][rank]))
            return
        for rank in self._parents:
            add(rank, rendezvous(rank).call(f"its own rank {rank} of {self.size}", self.rank))
        if children := self._children:
            whom = f"its own rank {' and '.join(map(str, children))} of {self.size}"
            for rank, line in sorted(rendezvous(self.rank).accept(whom, children).items()):
                add(rank, line)

    def _meet(self, m2n: M2N) -> sockets.Line | Transport:
        """Return the way to a peer's rank 0."""
        peer = m2n.peer_of(self.name)
        if peer in self._one_sided:
            return world.one_sided(self._world[peer][0])
        if m2n.transport == "mpi":
            _log.warning(
                '"%s" uses sockets in place of <m2n:mpi>, because "%s" is not in its MPI world. '
                "For one-sided MPI, start both with one command: mpirun -n 1 A : -n 1 B. If that "
                "has ranks of neither, pass each participant its communicator.",
                self.name,
                peer,
            )
        rendezvous = Rendezvous(m2n, m2n.ends, self.name, self._watch)
        if self.name == m2n.acceptor:
            return rendezvous.accept(f'"{peer}"', [0], m2n.port)[0]
        return rendezvous.call(f'"{peer}"', 0)

    def _add(self, whom: Who, way: sockets.Line | Transport, m2n: M2N, named: str) -> None:
        if isinstance(way, sockets.Line):
            way.tune(m2n.silence_timeout)
            if way.sentinel is not None:
                sentinel = Transport.socket(self._socket_thread, way.sentinel.detach())
                self._sentinels[whom] = self.hub.add(sentinel, named)
            way = Transport.socket(self._socket_thread, way.data.detach())
        self._links[whom] = self.hub.add(way, named)

    @cached_property
    def _socket_thread(self) -> _native.SocketThread:
        return _native.SocketThread()


def _parent(rank: int) -> int:
    """Ranks 0 and 1 are the tops of two binary trees."""
    return max(rank // 2 - 1, 0)


def _children(rank: int) -> list[int]:
    return [1] * (rank == 0) + [2 * rank + 2, 2 * rank + 3]
