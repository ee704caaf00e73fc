"""What the two participants tell each other before the first step."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache

import numpy as np

from awr_coupling import _native, mapping
from awr_coupling.arrays import Floats
from awr_coupling.config.model import Config, Exchange, FieldName, MeshMapping
from awr_coupling.connection.messages import swap
from awr_coupling.errors import ConfigError, UsageError
from awr_coupling.interface import Interface
from awr_coupling.mapping.nearest_neighbor import nearest
from awr_coupling.schemes import rules
from awr_coupling.version import __version__


@dataclass(frozen=True)
class Wiring:
    """The runtime's parts, joined to the solver's fields."""

    inbox: _native.Inbox
    outbox: _native.Outbox
    readers: Mapping[FieldName, _native.Reader]
    slices: Mapping[FieldName, tuple[int, int]]
    """Offset and size of each received field within a time point."""


def shake_hands(link: _native.Link, interface: Interface, window_length: float) -> Wiring:
    """Agree on the configuration, swap meshes and initial data, and build the mappings."""
    config, name = interface.config, interface.participant.name
    scheme = config.scheme
    _agree(link, config, name)
    vertices = _swap_meshes(link, interface)
    relaxation = _swap_relaxation(link, interface, vertices)

    @cache
    def operator(configured: MeshMapping | None) -> _native.Mapping | None:
        return None if configured is None else mapping.build(configured, vertices)

    outgoing = [exchange for exchange in scheme.exchanges if exchange.sender == name]
    incoming = [exchange for exchange in scheme.exchanges if exchange.receiver == name]
    outbox = _native.Outbox(
        [
            _native.Writer(
                interface.buffer(FieldName(exchange.written_on.mesh, exchange.name.data)),
                operator(exchange.written_on.mapping),
            )
            for exchange in outgoing
        ]
    )
    readers, slices, factors = {}, {}, np.empty((3, 0))
    for exchange in incoming:
        offset, components = factors.shape[1], config.components(exchange.name)
        table = rules.realized_relaxation(scheme, exchange, relaxation[exchange])
        factors = np.hstack([factors, table.repeat(components, axis=1)])
        slices[exchange.name] = (offset, factors.shape[1] - offset)
        for route in exchange.read_on:
            read = FieldName(route.mesh, exchange.name.data)
            readers[read] = _native.Reader(interface.field(read), offset, operator(route.mapping))

    _, (start,) = swap(link, None, [outbox.collect()])
    # As in preCICE, one initialized exchange initializes all that go the same way.
    guess = start if any(exchange.initialize for exchange in incoming) else np.zeros_like(start)
    rule = rules.rule_for(scheme, name)
    inbox = _native.Inbox(rule, list(factors), start, guess, window_length)
    return Wiring(inbox, outbox, readers, slices)


def _agree(link: _native.Link, config: Config, name: str) -> None:
    ours = {"the version of awr-coupling": __version__, **config.settings()}
    (path, theirs), _ = swap(link, (str(config.path.absolute()), ours))
    if ours != theirs:
        peer = config.scheme.peer_of(name)
        differences = [
            f'  {key}: {ours.get(key, "absent")} for "{name}", {theirs.get(key, "absent")} for '
            f'"{peer}"'
            for key in {**ours, **theirs}
            if ours.get(key) != theirs.get(key)
        ]
        raise ConfigError(
            f'"{name}" read {config.path.absolute()} and "{peer}" read {path}, and the two differ. '
            "Give both the same configuration.\n" + "\n".join(differences[:20])
        )


def _swap_meshes(link: _native.Link, interface: Interface) -> dict[str, Floats]:
    """Return the vertices of all meshes that this participant provides or receives."""
    config, own = interface.config, interface.participant
    peer = config.participants[config.scheme.peer_of(own.name)]
    vertices = {mesh: interface.vertices(mesh) for mesh in own.provides}
    _, received = swap(link, None, [vertices[mesh] for mesh in peer.receives])
    return vertices | dict(zip(own.receives, received, strict=True))


def _swap_relaxation(
    link: _native.Link, interface: Interface, vertices: Mapping[str, Floats]
) -> dict[Exchange, Floats]:
    """Return each exchange's factors on its mesh: those that a solver set, or else the XML's."""
    scheme = interface.config.scheme
    ours = {}
    for exchange, (mesh, table) in interface.relaxation().items():
        own, exchanged = vertices[mesh], vertices[exchange.name.mesh]
        same = np.array_equal(own, exchanged)
        ours[scheme.exchanges.index(exchange)] = (
            table if same else table[:, nearest(own, exchanged)]
        )
    indices, tables = swap(link, list(ours), list(ours.values()))
    theirs = dict(zip(indices, tables, strict=True))
    factors = {}
    for index, exchange in enumerate(scheme.exchanges):
        if index in ours and index in theirs and not np.array_equal(ours[index], theirs[index]):
            raise UsageError(
                f'Both participants called set_relaxation() for "{exchange.name.data}", with '
                "different factors. Call it on one side only."
            )
        count = len(vertices[exchange.name.mesh])
        configured = rules.configured_relaxation(scheme, exchange, count)
        factors[exchange] = ours.get(index, theirs.get(index, configured))
    return factors
