"""The meshes, and the relaxation factors on them, that the participants send each other."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from awr_coupling.arrays import Floats, Ids
from awr_coupling.config.model import Config, Exchange
from awr_coupling.connection.network import Network
from awr_coupling.errors import UsageError
from awr_coupling.mapping.geometry import Geometry
from awr_coupling.mapping.nearest_neighbor import nearest


@dataclass(frozen=True)
class Meshes:
    whole: Mapping[str, Geometry]
    """All that this participant provides or receives."""
    own: Mapping[str, Ids]
    """For each that the solver works on, the places of this rank's vertices in the whole."""
    blocks: Mapping[str, slice]
    """The same for those that it provides, where the places are consecutive."""


def swap_meshes(
    network: Network,
    config: Config,
    provided: Mapping[str, Geometry],
    access: Callable[[str, Floats, int], Ids],
) -> Meshes:
    """Join the ranks' parts of each mesh, and send the whole to those who receive it."""
    whole, own, blocks = {}, {}, {}
    for mesh, geometry in provided.items():
        parts = network.team.gather(vars(geometry))
        starts = np.cumsum([0, *(len(part["vertices"]) for part in parts)]).tolist()
        whole[mesh] = _joined(parts, starts)
        blocks[mesh] = slice(*starts[network.rank : network.rank + 2])
        own[mesh] = np.arange(blocks[mesh].start, blocks[mesh].stop, dtype=np.int32)
    participants = config.participants
    offers = {
        peer: {mesh: vars(whole[mesh]) for mesh in participants[peer].receives if mesh in whole}
        for peer in network.peers
    }
    for received in network.swap(offers).values():
        whole |= {mesh: Geometry(**arrays) for mesh, arrays in received.items()}
    for mesh in participants[network.name].accesses:
        own[mesh] = access(mesh, whole[mesh].vertices, network.size)
    return Meshes(whole, own, blocks)


def _joined(parts: Sequence[Mapping[str, Any]], starts: Sequence[int]) -> Geometry:
    elements = {
        kind: np.concatenate([part[kind] + starts[rank] for rank, part in enumerate(parts)])
        for kind in parts[0]
        if kind != "vertices"
    }
    return Geometry(np.concatenate([part["vertices"] for part in parts]), **elements)


def swap_relaxation(
    network: Network, config: Config, given: Mapping[Exchange, tuple[str, Floats]], meshes: Meshes
) -> dict[Exchange, Floats]:
    """Return the factors that solvers have set, for all vertices of each exchange's mesh."""
    scheme = config.schemes_of(network.name)[0]
    ours = {}
    for index, exchange in enumerate(scheme.exchanges):
        parts = [part for part in network.team.gather(given.get(exchange)) if part]
        if parts:
            ours[str(index)] = _on_exchanged_mesh(exchange, parts, meshes)
    factors = {scheme.exchanges[int(index)]: table for index, table in ours.items()}
    offers = {peer: ours if peer in scheme.participants else {} for peer in network.peers}
    for theirs in network.swap(offers).values():
        for index, table in theirs.items():
            exchange = scheme.exchanges[int(index)]
            if not np.array_equal(factors.setdefault(exchange, table), table):
                raise UsageError(
                    f'Both participants called set_relaxation() for "{exchange.name.data}", with '
                    "different factors. Call it on one side only."
                )
    return factors


def _on_exchanged_mesh(
    exchange: Exchange, parts: Sequence[tuple[str, Floats]], meshes: Meshes
) -> Floats:
    table = np.hstack([part for _, part in parts])
    own, exchanged = meshes.whole[parts[0][0]].vertices, meshes.whole[exchange.name.mesh].vertices
    if table.shape[1] != len(own):
        raise UsageError(
            f'Only some ranks called set_relaxation() for "{exchange.name.data}". Call it on all.'
        )
    return table if np.array_equal(own, exchanged) else table[:, nearest(own, exchanged)]
