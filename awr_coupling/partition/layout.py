"""Which vertices of an exchanged mesh each rank writes to or holds, and the maps to the solver's.

A sender's rank contributes to the vertices that its own map to. A receiver's rank holds those that
its reads need, and each vertex is owned by one of its ranks, on which it counts in norms.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from awr_coupling import _native, mapping
from awr_coupling.arrays import Ids
from awr_coupling.config.model import Exchange, MeshMapping, Route
from awr_coupling.connection.network import Network
from awr_coupling.mapping.sparse import Sparse
from awr_coupling.partition.meshes import Meshes


@dataclass(frozen=True)
class Layout:
    vertices: Ids
    """This rank's, as places in the whole exchanged mesh."""
    owned: int
    """How many of them, from the front, it owns."""
    of_ranks: Sequence[Ids]
    """The vertices of each rank of this participant, in ascending order."""
    maps: Mapping[Route, _native.Mapping | None]
    """None where the solver's vertices are these very ones."""


class Layouts:
    """Builds each mapping and each layout once. All ranks must ask for them in one order."""

    def __init__(self, network: Network, meshes: Meshes) -> None:
        self._network = network
        self._meshes = meshes
        self._operators: dict[MeshMapping, mapping.Operator | None] = {}
        self._known: dict[object, Layout] = {}
        self.checks: list[dict[str, object]] = []
        """What each mapping that was built has found of itself, for the run's record."""

    def of(self, exchange: Exchange) -> Layout:
        sends = exchange.sender == self._network.name
        mesh = exchange.name.mesh
        key = (mesh, exchange.written_on if sends else exchange.read_on)
        if key not in self._known:
            count = len(self._meshes.whole[mesh].vertices)
            self._known[key] = (
                self._outgoing(exchange.written_on, count)
                if sends
                else self._incoming(exchange.read_on, count)
            )
        return self._known[key]

    def _operator(self, route: Route) -> mapping.Operator | None:
        configured, meshes = route.mapping, self._meshes
        if configured is None:
            return None
        if configured not in self._operators:
            source, target = meshes.whole[configured.source], meshes.whole[configured.target]
            own, network = meshes.blocks[route.mesh], self._network
            self._operators[configured], check = mapping.build_checked(
                configured, source, target, own, network.team.gather, network.rank == 0
            )
            self.checks.append(check)
        return self._operators[configured]

    def _outgoing(self, route: Route, count: int) -> Layout:
        vertices, native = self._meshes.own[route.mesh], None
        if (operator := self._operator(route)) is not None:
            matrix = operator.matrix
            rows = np.diff(matrix.starts) if self._network.size > 1 else np.ones(count)
            vertices = np.flatnonzero(rows).astype(np.int32)
            starts = np.append(matrix.starts[vertices], matrix.starts[-1])
            native = _native.Mapping(*matrix._replace(starts=starts))
            if operator.integrals is not None:
                native.keep_integrals(*operator.integrals)
        return Layout(vertices, 0, self._network.team.gather(vertices), {route: native})

    def _incoming(self, routes: Sequence[Route], count: int) -> Layout:
        network = self._network
        needed = np.full(count, network.size == 1)
        for route in routes if network.size > 1 else ():
            if (operator := self._operator(route)) is None:
                needed[self._meshes.own[route.mesh]] = True
            else:  # The integral of a scaled mapping is over the whole mesh.
                needed[operator.matrix.columns if operator.integrals is None else ...] = True
        owner = np.arange(count) * network.size // max(count, 1)  # Of those that nobody needs.
        for rank, theirs in enumerate(network.team.gather(np.flatnonzero(needed))):
            owner[theirs] = rank
        owns = owner == network.rank
        parts = np.flatnonzero(owns), np.flatnonzero(needed & ~owns)
        vertices = np.concatenate(parts).astype(np.int32)
        maps = {route: self._read_map(route, vertices, count) for route in routes}
        return Layout(vertices, len(parts[0]), network.team.gather(np.sort(vertices)), maps)

    def _read_map(self, route: Route, held: Ids, count: int) -> _native.Mapping | None:
        place = _places(held, count)
        if (operator := self._operator(route)) is None:
            own = self._meshes.own[route.mesh]
            if np.array_equal(own, held):
                return None
            return _native.Mapping(*Sparse.picking(place[own], len(held)))
        matrix = operator.matrix
        columns = matrix.columns if self._network.size == 1 else place[matrix.columns]
        native = _native.Mapping(matrix.starts, columns, matrix.weights, len(held))
        if operator.integrals is not None:
            native.keep_integrals(*(weights[held] for weights in operator.integrals))
        return native


def shared_vertices(
    layout: Layout, theirs: Sequence[Ids], count: int, rank: int, sends: bool
) -> dict[int, Ids]:
    """Return what travels between this rank and ranks of the peer, as places in its own vertices.

    A receiver's rank that would get nothing gets an empty share, from which it learns the times.
    """
    senders, receivers = (layout.of_ranks, theirs) if sends else (theirs, layout.of_ranks)
    written = np.zeros(count, bool)
    for vertices in senders:
        written[vertices] = True
    place = _places(layout.vertices, count)
    shares = {}
    for other, vertices in enumerate(theirs):
        places = place[vertices]
        sender, receiver = (rank, other) if sends else (other, rank)
        stands_in = sender == receiver % len(senders) and not written[receivers[receiver]].any()
        if (places >= 0).any() or stands_in:
            shares[other] = places[places >= 0]
    return shares


def _places(vertices: Ids, count: int) -> Ids:
    """Return each vertex's place among `vertices`, or -1."""
    place = np.full(count, -1, np.int32)
    place[vertices] = np.arange(len(vertices))
    return place
