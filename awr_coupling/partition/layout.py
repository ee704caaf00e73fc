"""Which vertices of an exchanged mesh each rank writes to or holds, and whom it shares them with.

A sender's rank contributes to the vertices that its own map to. A receiver's rank holds those that
its reads need, and each vertex is owned by one of its ranks, on which it counts in norms. The ranks
tell this to the vertices' homes, which introduce them to each other.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from awr_coupling.arrays import Ids
from awr_coupling.config.model import Exchange, MeshMapping, Route
from awr_coupling.connection.joining import Who
from awr_coupling.mapping.operators import Operator
from awr_coupling.mapping.sparse import Sparse, starts_of
from awr_coupling.partition.mappings import Weights
from awr_coupling.partition.meshes import Meshes

_NONE: Ids = np.empty(0, np.int32)
_OWNED, _OTHERS = -2, -1
"""In the place of a peer's rank, these name the two kinds of vertices that a receiver holds."""


@dataclass(frozen=True)
class Layout:
    vertices: Ids
    """The ids of this rank's."""
    owned: int
    """How many of them, from the front, it owns."""
    shares: dict[int, Ids]
    """For ranks of the peer, the places in `vertices` of what travels between the two.

    A receiver's rank that would get nothing has an empty share, from which it learns the times.
    """
    maps: Mapping[Route, Operator | None]
    """None where the solver's vertices are these very ones."""


def lay_out(
    meshes: Meshes, own: Mapping[str, Ids], weights: Mapping[MeshMapping, Weights | None]
) -> dict[Exchange, Layout]:
    """Link the ranks that share vertices. `own` has the ids of those that the solver works on."""
    post = meshes.post
    exchanges = [e for s in meshes.config.schemes for e in s.exchanges if e.sender in post.sizes]
    alike = list({_key(exchange): exchange for exchange in exchanges}.values())
    ends = {
        number: (_Sending if exchange.sender == post.name else _Receiving)(exchange, own, weights)
        for number, exchange in enumerate(alike)
        if post.name in (exchange.sender, exchange.receiver)
    }

    claims = defaultdict(list)
    for number, end in ends.items():
        for home, places in meshes.outlines[alike[number].name.mesh].by_home(end.claim(post.size)):
            claims[home].append((number, places))
    news = defaultdict(list)
    for number, claimed in enumerate(_by_exchange(post.deliver(claims), len(alike))):
        if alike[number].name.mesh in meshes.parts:
            for whom, other, ids in _introductions(meshes, alike[number], claimed):
                news[whom].append((number, (other, ids)))
    heard: dict[int, dict[int, list[Ids]]] = {number: defaultdict(list) for number in ends}
    for entries in post.deliver(news).values():
        for number, (other, ids) in entries:
            heard[number][other].append(ids)
    layouts = {
        number: end.layout({k: np.concatenate(v) for k, v in sorted(heard.pop(number).items())})
        for number, end in ends.items()
    }

    calls = defaultdict(list)
    for number, layout in layouts.items():
        if (exchange := alike[number]).receiver == post.name:
            if not layout.shares:
                layout.shares[post.rank % post.sizes[exchange.sender]] = _NONE
            for rank in layout.shares:
                calls[exchange.sender, rank].append(number)
    for (_, rank), numbers in post.deliver(calls).items():
        for number in numbers:
            layouts[number].shares.setdefault(rank, _NONE)
    by_key = {_key(alike[number]): layout for number, layout in layouts.items()}
    return {e: by_key[_key(e)] for e in exchanges if _key(e) in by_key}


def _key(exchange: Exchange) -> object:
    """Exchanges that agree in this have the same layout."""
    e = exchange
    return e.name.mesh, e.sender, e.receiver, e.written_routes, e.read_on


def _by_exchange(messages: Mapping[Who, Any], count: int) -> list[dict[Who, Ids]]:
    claims: list[dict[Who, Ids]] = [{} for _ in range(count)]
    for whom, entries in messages.items():
        for number, places in entries:
            claims[number][whom] = places
    return claims


def _introductions(
    meshes: Meshes, exchange: Exchange, claims: Mapping[Who, Ids]
) -> Iterator[tuple[Who, int, Ids]]:
    """Yield what this home tells a rank: which vertices it holds, and shares with which other."""
    sender, receiver, mesh = exchange.sender, exchange.receiver, exchange.name.mesh
    ids, count = meshes.block(mesh), meshes.outlines[mesh].extent.size
    written = {rank: places for (name, rank), places in claims.items() if name == sender}
    needed = {rank: places for (name, rank), places in claims.items() if name == receiver}
    owners = ids * np.array([meshes.post.sizes[receiver]]) // count  # Of those that nobody needs.
    for rank, places in needed.items():
        owners[places] = rank
    order, starts = np.argsort(owners, kind="stable"), starts_of(np.bincount(owners))
    held = {}
    for rank in np.flatnonzero(np.diff(starts)).tolist():
        held[rank] = order[starts[rank] : starts[rank + 1]]
        yield (receiver, rank), _OWNED, ids[held[rank]]
    for rank, places in needed.items():
        if len(others := places[owners[places] != rank]):
            held[rank] = np.sort(np.concatenate([held.get(rank, _NONE), others]))
            yield (receiver, rank), _OTHERS, ids[others]
    sides = sorted([(sender, written), (receiver, held)], key=lambda side: len(side[1]))
    (name, few), (other_name, many) = sides
    for rank, places in few.items():
        marks = np.zeros(len(ids), dtype=bool)
        marks[places] = True
        for other, theirs in many.items():
            if len(shared := ids[theirs[marks[theirs]]]):
                yield (name, rank), other, shared
                yield (other_name, other), rank, shared


class _Sending:
    def __init__(
        self,
        exchange: Exchange,
        own: Mapping[str, Ids],
        weights: Mapping[MeshMapping, Weights | None],
    ) -> None:
        self._weights = {
            r: weights[r.mapping] if r.mapping else None for r in exchange.written_routes
        }
        self._written = {r: w.ids if w else own[r.mesh] for r, w in self._weights.items()}
        self._vertices = _union(list(self._written.values()))

    def claim(self, ranks: int) -> Ids:
        return self._vertices

    def layout(self, heard: Mapping[int, Ids]) -> Layout:
        vertices = self._vertices
        shares = {rank: _places(vertices, ids) for rank, ids in heard.items()}
        maps = {
            route: _write_map(self._weights[route], _places(vertices, ids), len(vertices))
            for route, ids in self._written.items()
        }
        return Layout(vertices, 0, shares, maps)


class _Receiving:
    def __init__(
        self,
        exchange: Exchange,
        own: Mapping[str, Ids],
        weights: Mapping[MeshMapping, Weights | None],
    ) -> None:
        self._weights = {r: weights[r.mapping] if r.mapping else None for r in exchange.read_on}
        self._needed = {r: w.ids if w else own[r.mesh] for r, w in self._weights.items()}

    def claim(self, ranks: int) -> Ids:
        """A single rank gets all vertices without asking."""
        return _union(list(self._needed.values()) if ranks > 1 else [])

    def layout(self, heard: dict[int, Ids]) -> Layout:
        owned = heard.pop(_OWNED, _NONE)
        held = np.concatenate([owned, heard.pop(_OTHERS, _NONE)])
        order = np.argsort(held, kind="stable").astype(np.int32)
        ascending = held[order]
        shares = {rank: order[_places(ascending, ids)] for rank, ids in heard.items()}
        maps = {
            route: _read_map(self._weights[route], order[_places(ascending, ids)], len(held))
            for route, ids in self._needed.items()
        }
        return Layout(held, len(owned), shares, maps)


def _union(sets: Sequence[Ids]) -> Ids:
    return sets[0] if len(sets) == 1 else np.unique(np.concatenate([_NONE, *sets]))


def _write_map(weights: Weights | None, places: Ids, count: int) -> Operator | None:
    """`places` are those of a route's vertices among all that this rank writes to."""
    if len(places) == count:
        return None if weights is None else Operator(weights.matrix, weights.integrals)
    if weights is None:
        return Operator(Sparse.picking(places, count).transposed())
    lengths = np.zeros(count, np.int64)
    lengths[places] = np.diff(weights.matrix.starts)
    return Operator(weights.matrix._replace(starts=starts_of(lengths)), weights.integrals)


def _read_map(weights: Weights | None, places: Ids, held: int) -> Operator | None:
    """`places` are those of the needed vertices among the held."""
    is_all = len(places) == held and bool((places[1:] > places[:-1]).all())
    if weights is None:
        return None if is_all else Operator(Sparse.picking(places, held))
    _, matrix, integrals = weights
    if is_all:
        return Operator(matrix, integrals)
    if integrals is not None:
        order = np.argsort(places)
        integrals = integrals[0][order], integrals[1][order]
    return Operator(matrix._replace(columns=places[matrix.columns], width=held), integrals)


def _places(ascending: Ids, some: Ids) -> Ids:
    if len(some) == len(ascending):
        return np.arange(len(some), dtype=np.int32)
    return np.searchsorted(ascending, some).astype(np.int32)
