"""Joins the runtime's parts to the solver's fields and to the peers' ranks."""

import itertools
from pathlib import Path

from awr_coupling import _native
from awr_coupling.config.model import Exchange, FieldName, Route, Scheme
from awr_coupling.connection.network import FIRST_FREE_CHANNEL, Network
from awr_coupling.mapping import Operator
from awr_coupling.output.timing import Timing
from awr_coupling.partition.set_up import set_up
from awr_coupling.run.actions import AfterReading, BeforeSending, Chain
from awr_coupling.run.solver import Solver
from awr_coupling.schemes import rules
from awr_coupling.schemes.ports import Port, WiredScheme


class Wiring:
    """Making it is collective over all ranks of this participant and its peers."""

    def __init__(self, network: Network, solver: Solver, timing: Timing, directory: Path) -> None:
        """`directory` was the working directory at `initialize`."""
        self._network, self._directory = network, directory
        self._solver = solver
        self._config = config = solver.config
        self.given = solver.given(network.size)
        self.partition = partition = set_up(network, config, self.given, timing.phase)
        with timing.phase("links"):
            network.keep(partition.partners)
        solver.take(partition)
        counts = (len(scheme.exchanges) + 2 for scheme in config.schemes)
        self._first_channels = list(itertools.accumulate(counts, initial=FIRST_FREE_CHANNEL))
        self._mappings: dict[int, _native.Mapping] = {}
        self.taps: dict[tuple[str, str], _native.Tap] = {}
        self.before_sending = self._prepare_sending()
        own = config.schemes_of(network.name)
        self.schemes = [self._wire(scheme, own[0]) for scheme in own]
        buffers = [buffer for buffer, _ in solver.buffers.values()]
        buffers += [b for each in self.before_sending.values() for b in each.buffers.values()]
        lanes = [wired.lane for wired in self.schemes]
        self.runtime = _native.Runtime(network.hub, lanes, buffers)
        self.acted = self._prepare_reading()
        """What stands in for the taps of the fields that actions change."""

    def _chain(self, direction: str, mesh: str, count: int) -> Chain:
        actions = self._solver.participant.acts(direction, mesh)
        return Chain(
            actions, self._config.meshes[mesh], count, self.partition.factors, self._directory
        )

    def _prepare_sending(self) -> dict[str, BeforeSending]:
        by_mesh, network = {}, self._network
        for exchange, layout in self.partition.layouts.items():
            if exchange.sender == network.name and exchange.inputs is not None:
                inputs = {
                    data: (self._solver.buffers[r.mesh, data][0], self._mapping(layout.maps[r], r))
                    for data, r in exchange.inputs
                }
                chain = self._chain("write", exchange.name.mesh, len(layout.vertices))
                is_initialized = any(
                    other.initialize and other.inputs == exchange.inputs
                    for other in self.partition.layouts
                )
                by_mesh[exchange.name.mesh] = BeforeSending(
                    chain, inputs, network.team.native, is_initialized
                )
        return by_mesh

    def _prepare_reading(self) -> dict[tuple[str, str], AfterReading]:
        own = self._solver.participant
        acted: dict[tuple[str, str], AfterReading] = {}
        for mesh, ids in self.partition.ids.items():
            if actions := own.acts("read", mesh):
                used = {(mesh, data) for action in actions for data in action.data}
                taps = {name[1]: tap for name, tap in self.taps.items() if name in used}
                chain = self._chain("read", mesh, len(ids))
                after = AfterReading(chain, taps, self.runtime, self.schemes[0].lane)
                acted |= {(mesh, data): after for data in own.changed("read", mesh)}
        return acted

    def _channel(self, scheme: Scheme, index: int) -> int:
        """Return an exchange's channel. Those of the scheme's sums and flow control follow."""
        return self._first_channels[self._config.schemes.index(scheme)] + index

    def _port(self, scheme: Scheme, index: int, exchange: Exchange) -> Port:
        layout, components = (
            self.partition.layouts[exchange],
            self._config.components(exchange.name),
        )
        (peer,) = {exchange.sender, exchange.receiver} - {self._network.name}
        ranks = sorted(layout.shares)
        links = [self._network.links[peer, rank] for rank in ranks]
        shares = [
            _native.Share(link, layout.shares[rank], len(layout.vertices), components)
            for rank, link in zip(ranks, links, strict=True)
        ]
        channel = self._channel(scheme, index)
        return Port(
            exchange, index, layout.vertices, layout.owned, components, channel, links, shares
        )

    def _wire(self, scheme: Scheme, deciding: Scheme) -> WiredScheme:
        network, layouts = self._network, self.partition.layouts
        own = [self._port(scheme, i, e) for i, e in enumerate(scheme.exchanges) if e in layouts]
        senders = [(p, self._sender(p)) for p in own if p.exchange.sender == network.name]
        receivers = [
            (port, self._receiver(scheme, port))
            for port in own
            if port.exchange.receiver == network.name
        ]
        lane = _native.Lane(
            network.hub,
            network.team.native,
            _native.Clock(scheme.window_size, scheme.max_time, scheme.max_windows),
            [sender for _, sender in senders],
            [receiver for _, receiver in receivers],
            holds=deciding.implicit and scheme is not deciding,
        )
        for port, receiver in receivers:
            for route, operator in layouts[port.exchange].maps.items():
                native = self._mapping(operator, route)
                name = FieldName(route.mesh, port.exchange.name.data)
                self.taps[name] = _native.Tap(lane, receiver, self._solver.field(name), native)
        channel = self._channel(scheme, len(scheme.exchanges))
        group = network.group(scheme.participants, channel)
        relaxed = scheme.serial and any(e in self.partition.relaxation for e in scheme.exchanges)
        unrelaxed = [
            port.index
            for port, _ in receivers
            if rules.reads_raw(scheme, port.exchange, self.partition.relaxation.get(port.exchange))
        ]
        return WiredScheme(scheme, lane, group, channel + 1, senders, receivers, unrelaxed, relaxed)

    def _mapping(self, operator: Operator | None, route: Route) -> _native.Mapping | None:
        """Exchanges with one layout share its mappings."""
        if operator is None:
            return None
        if id(operator) not in self._mappings:
            native = self._mappings[id(operator)] = _native.Mapping(*operator.matrix)
            if operator.integrals is not None:
                native.keep_integrals(*operator.integrals)
            if route.mapping and route.mapping.multiscale:
                native.keep_component(route.mapping.multiscale.component)
        return self._mappings[id(operator)]

    def _sender(self, port: Port) -> _native.Sender:
        exchange, route = port.exchange, port.exchange.written_on
        if exchange.inputs is None:
            buffer, _ = self._solver.buffers[route.mesh, exchange.name.data]
            native = self._mapping(self.partition.layouts[exchange].maps[route], route)
        else:
            native = None
            buffer = self.before_sending[exchange.name.mesh].buffer(exchange.name.data)
        return _native.Sender(buffer, native, port.channel, port.shares, exchange.substeps)

    def _receiver(self, scheme: Scheme, port: Port) -> _native.Receiver:
        exchange = port.exchange
        data = self._config.data[exchange.name.data]
        if (given := self.partition.relaxation.get(exchange)) is not None:
            given = given.repeat(port.components, axis=1)
        return _native.Receiver(
            rules.rule_for(scheme, exchange.receiver),
            data.degree,
            rules.interpolates_locally(scheme, data),
            list(rules.relaxation(scheme, exchange, given)),
            port.channel,
            port.shares,
            port.owned * port.components,
        )
