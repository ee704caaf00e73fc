"""What the participants tell each other before the first step."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from awr_coupling.arrays import Floats, Ids
from awr_coupling.config.model import Config, Exchange
from awr_coupling.connection.network import Network
from awr_coupling.connection.roll import unequal_sizes
from awr_coupling.errors import ConfigError, UsageError
from awr_coupling.interface import Interface
from awr_coupling.mapping.geometry import Geometry
from awr_coupling.mapping.nearest_neighbor import nearest
from awr_coupling.version import __version__


@dataclass(frozen=True)
class Meshes:
    whole: Mapping[str, Geometry]
    """All that this participant provides or receives."""
    own: Mapping[str, Ids]
    """For each that the solver works on, the places of this rank's vertices in the whole."""
    blocks: Mapping[str, slice]
    """The same for those that it provides, where the places are consecutive."""


def agree(network: Network, config: Config) -> dict[str, int]:
    """Check that all have read the same configuration. Return each peer's number of ranks."""
    name, path = network.name, str(config.path.absolute())
    ours = {"the version of awr-coupling": __version__, **config.settings()}
    with network.first_words():
        size, first_path, first = network.team.broadcast((network.size, path, ours))
        if size != network.size:
            raise unequal_sizes(name, (0, size), (network.rank, network.size))
        _compare((f'"{name}"', first_path, first), (f'rank {network.rank} of "{name}"', path, ours))
        answers = network.swap(dict.fromkeys(network.peers, (network.size, path, ours)))
        for peer, (_, their_path, theirs) in answers.items():
            _compare((f'"{name}"', path, ours), (f'"{peer}"', their_path, theirs))
    return {peer: answer[0] for peer, answer in answers.items()}


def _compare(*readers: tuple[str, str, Mapping[str, str]]) -> None:
    (one, path, ours), (other, other_path, theirs) = readers
    differences = [
        f"  {key}: {ours.get(key, 'absent')} for {one}, {theirs.get(key, 'absent')} for {other}"
        for key in {**ours, **theirs}
        if ours.get(key) != theirs.get(key)
    ]
    if differences:
        raise ConfigError(
            f"{one} read {path} and {other} read {other_path}, and the two differ. "
            "Give both the same configuration.\n" + "\n".join(differences[:20])
        )


def swap_meshes(network: Network, interface: Interface) -> Meshes:
    """Join the ranks' parts of each mesh, and send the whole to those who receive it."""
    whole, own, blocks = {}, {}, {}
    for mesh, provided in interface.provided_meshes.items():
        parts = network.team.gather(vars(provided.geometry()))
        starts = np.cumsum([0, *(len(part["vertices"]) for part in parts)]).tolist()
        whole[mesh] = _joined(parts, starts)
        blocks[mesh] = slice(*starts[network.rank : network.rank + 2])
        own[mesh] = np.arange(blocks[mesh].start, blocks[mesh].stop, dtype=np.int32)
    participants = interface.config.participants
    offers = {
        peer: {mesh: vars(whole[mesh]) for mesh in participants[peer].receives if mesh in whole}
        for peer in network.peers
    }
    for received in network.swap(offers).values():
        whole |= {mesh: Geometry(**arrays) for mesh, arrays in received.items()}
    for mesh, accessed in interface.accessed_meshes.items():
        own[mesh] = accessed.select(whole[mesh].vertices, network.size)
        interface.fit_buffers(mesh)
    return Meshes(whole, own, blocks)


def _joined(parts: Sequence[Mapping[str, Any]], starts: Sequence[int]) -> Geometry:
    elements = {
        kind: np.concatenate([part[kind] + starts[rank] for rank, part in enumerate(parts)])
        for kind in parts[0]
        if kind != "vertices"
    }
    return Geometry(np.concatenate([part["vertices"] for part in parts]), **elements)


def swap_relaxation(
    network: Network, interface: Interface, meshes: Meshes
) -> dict[Exchange, Floats]:
    """Return the factors that solvers have set, for all vertices of each exchange's mesh."""
    scheme = interface.config.schemes_of(network.name)[0]
    ours = {}
    for index, exchange in enumerate(scheme.exchanges):
        parts = [part for part in network.team.gather(interface.relaxation.get(exchange)) if part]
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
