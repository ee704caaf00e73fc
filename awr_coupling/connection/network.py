"""A rank's links: to its participant's other ranks, and to the ranks of the peers.

A participant's ranks form a tree under rank 0, and the ranks 0 of two participants are joined by
each <m2n>. That carries the set-up and the sums. Time points go over direct links, between the
ranks that share vertices. All ranks make their links in one common order, so none waits in a ring.
"""

import contextlib
import logging
from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any

from awr_coupling import _native
from awr_coupling._native import Link, Transport
from awr_coupling.config.model import M2N, Config
from awr_coupling.connection import launcher, sockets, world
from awr_coupling.connection.deadline import Deadline, Reminder
from awr_coupling.connection.group import Group, pack, unpack
from awr_coupling.connection.registry import MisplacedError, Registry
from awr_coupling.connection.rendezvous import Rendezvous
from awr_coupling.errors import PeerError

_log = logging.getLogger("awr_coupling")
_MESSAGES, _TEAM, _GROWTH, EVERYONE, FIRST_FREE_CHANNEL = range(5)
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
        self._team_links: dict[int, Link] = {}
        self._links: dict[tuple[str, int], Link] = {}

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
            below = (rank for rank in self._team_links if rank > self.rank)
            self._reminder.expect_arrivals(timeouts | {title(self.name, r): own for r in below})
        try:
            yield
        except PeerError:
            self._registry.check()
            raise
        finally:
            self._reminder.expect_arrivals({})
        if len(self._config.participants) > 2:  # Those further off may still need the notices.
            self.group(self._config.participants, EVERYONE).sum([0])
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

    def group(self, participants: Collection[str], channel: int) -> Group:
        """Return the ranks of those participants that <m2n>s join to this one."""
        order, parents = self._spanning_tree(participants)
        below = [link for rank, link in self._team_links.items() if rank > self.rank]
        if self.rank > 0:
            above, at_top = self._team_links[_parent(self.rank)], len(order) == self.rank == 1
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
                self.hub.send(self._links[peer, 0], _MESSAGES, pack(message))
            for peer in messages:
                answers[peer] = unpack(self.hub.fetch(self._links[peer, 0], _MESSAGES))
        return dict(self.team.broadcast(answers))

    def join(self, peer: str, peer_size: int, ranks: Collection[int]) -> dict[int, Link]:
        """Return links to ranks of a peer. All ranks of both call it, in the order of `peers`."""
        new = sorted(rank for rank in ranks if (peer, rank) not in self._links)
        transports = {}
        if peer in self._one_sided:
            transports = {rank: world.one_sided(self._world[peer][rank]) for rank in new}
        elif max(self.size, peer_size) > 1:
            m2n = self._m2ns[peer]
            lines = self._connect_ranks(m2n, new)
            transports = {rank: self._transport(lines[rank], m2n, peer, rank) for rank in new}
        for rank, transport in transports.items():
            self._links[peer, rank] = self.hub.add(transport, title(peer, rank))
        return {rank: self._links[peer, rank] for rank in ranks}

    def growing_links(self, participants: Collection[str]) -> list[Link]:
        """Return the links to these participants whose buffers have a size."""
        peers = [peer for peer in self._one_sided if peer in participants]
        return [link for (peer, _), link in self._links.items() if peer in peers]

    def grow(self, links: Collection[Link]) -> None:
        for link in links:
            self.hub.grow(link, _GROWTH)

    def check_links(self) -> None:
        """Raise if a rank at the other end of a link has failed, also once they are closed."""
        for link in (*self._links.values(), *self._team_links.values()):
            link.check()

    def _link_to_peer(self, m2n: M2N) -> None:
        peer = m2n.peer_of(self.name)
        self._links[peer, 0] = self.hub.add(self._meet(m2n), title(peer))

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

    def _join_team(self) -> None:
        children = [rank for rank in range(1, self.size) if _parent(rank) == self.rank]
        parents = [_parent(self.rank)] if self.rank > 0 else []
        m2n = next(iter(self._m2ns.values()))

        def rendezvous(rank: int) -> Rendezvous:
            return Rendezvous(m2n, (self.name, "rank", str(rank)), self.name, self._watch)

        def add(rank: int, transport: Transport) -> None:
            self._team_links[rank] = self.hub.add(transport, title(self.name, rank))

        if self._one_sided:
            for rank in parents + children:
                add(rank, world.one_sided(self._world[self.name][rank]))
            return
        for rank in parents:
            whom = f"its own rank {rank} of {self.size}"
            add(rank, self._transport(rendezvous(rank).call(whom, self.rank), m2n, self.name, rank))
        if children:
            whom = f"its own rank {' and '.join(map(str, children))} of {self.size}"
            for rank, line in sorted(rendezvous(self.rank).accept(whom, children).items()):
                add(rank, self._transport(line, m2n, self.name, rank))

    def _meet(self, m2n: M2N) -> Transport:
        """Return the transport to a peer's rank 0."""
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
            return self._transport(rendezvous.accept(f'"{peer}"', [0], m2n.port)[0], m2n, peer)
        return self._transport(rendezvous.call(f'"{peer}"', 0), m2n, peer)

    def _connect_ranks(self, m2n: M2N, ranks: Collection[int]) -> dict[int, sockets.Line]:
        """The acceptor's ranks listen. Their addresses travel over the links that exist."""
        peer = m2n.peer_of(self.name)
        deadline = Deadline(self.name, f'the ranks of "{peer}"', m2n.timeout, self.hub.poll)
        sockets.reserve(m2n.network, len(ranks))
        try:
            if self.name == m2n.acceptor:
                with sockets.Listener(m2n.network) as listener:
                    self.swap({peer: self.team.gather(listener.address)})
                    return listener.accept(ranks, deadline)
            addresses = [sockets.Address(*entry) for entry in self.swap({peer: None})[peer]]
            return {rank: sockets.dial(addresses[rank], self.rank, deadline) for rank in ranks}
        except OSError as error:
            self.hub.poll()  # A peer's failure is the better explanation.
            raise PeerError(
                f'Rank {self.rank} of "{self.name}" cannot connect to the ranks of "{peer}" on the '
                f'network "{m2n.network}": {error.strerror}. Across hosts, <m2n:sockets> needs '
                'network="..." with an interface of all.'
            ) from None

    def _transport(
        self, line: sockets.Line, m2n: M2N, name: str, rank: int | None = None
    ) -> Transport:
        line.tune(m2n.silence_timeout)
        if line.sentinel is not None:
            self.hub.add(
                Transport.socket(self._socket_thread, line.sentinel.detach()), title(name, rank)
            )
        return Transport.socket(self._socket_thread, line.data.detach())

    @cached_property
    def _socket_thread(self) -> _native.SocketThread:
        return _native.SocketThread()


def _parent(rank: int) -> int:
    """Ranks 0 and 1 are the tops of two binary trees."""
    return max(rank // 2 - 1, 0)
