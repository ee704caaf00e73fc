"""Joins the runtime's parts to the solver's fields and to the peers' ranks."""

import itertools
from collections.abc import Mapping

from awr_coupling import _native
from awr_coupling.arrays import Floats
from awr_coupling.config.model import Exchange, FieldName, Route, Scheme
from awr_coupling.connection.network import FIRST_FREE_CHANNEL, Network
from awr_coupling.output.timing import Timing
from awr_coupling.partition.layout import Layout, Layouts, shared_vertices
from awr_coupling.partition.meshes import swap_meshes, swap_relaxation
from awr_coupling.run import handshake
from awr_coupling.run.solver import Solver
from awr_coupling.schemes import rules
from awr_coupling.schemes.ports import Port, WiredScheme


class Wiring:
    """Making it is collective over all ranks of this participant and its peers."""

    def __init__(self, network: Network, solver: Solver, timing: Timing) -> None:
        self._network = network
        self._solver = solver
        self._config = config = solver.config
        with timing.phase("connection"):
            sizes = handshake.agree(network, config)
        with timing.phase("meshes"):
            self.meshes = swap_meshes(network, config, solver.geometries(), solver.access)
        for mesh in solver.participant.receives:
            solver.received_sizes[mesh] = len(self.meshes.whole[mesh].vertices)
        given = swap_relaxation(network, config, solver.relaxation, self.meshes)
        counts = (len(scheme.exchanges) + 2 for scheme in config.schemes)
        self._first_channels = list(itertools.accumulate(counts, initial=FIRST_FREE_CHANNEL))
        self._maps: dict[Exchange, Mapping[Route, _native.Mapping | None]] = {}
        with timing.phase("mappings"):
            ports = self._open_ports(sizes)
        self.taps: dict[tuple[str, str], _native.Tap] = {}
        own = config.schemes_of(network.name)
        self.schemes = [self._wire(scheme, ports, given, own[0]) for scheme in own]
        buffers = [buffer for buffer, _ in solver.buffers.values()]
        lanes = [wired.lane for wired in self.schemes]
        self.runtime = _native.Runtime(network.hub, lanes, buffers)

    def _channel(self, scheme: Scheme, index: int) -> int:
        """Return an exchange's channel. Those of the scheme's sums and flow control follow."""
        return self._first_channels[self._config.schemes.index(scheme)] + index

    def _open_ports(self, sizes: Mapping[str, int]) -> dict[int, Port]:
        """Return the ports by their channels."""
        network = self._network
        ends: dict[str, dict[int, tuple[int, Exchange, Layout]]] = {peer: {} for peer in sizes}
        layouts = Layouts(network, self.meshes)
        self.mapping_checks = layouts.checks
        for scheme in self._config.schemes:
            for index, exchange in enumerate(scheme.exchanges):
                if network.name in (exchange.sender, exchange.receiver):
                    (peer,) = {exchange.sender, exchange.receiver} - {network.name}
                    ends[peer][self._channel(scheme, index)] = index, exchange, layouts.of(exchange)
        answers = network.swap(
            {peer: [layout.of_ranks for *_, layout in ends[peer].values()] for peer in ends}
        )
        ports = {}
        for peer in network.peers:
            shared = [
                shared_vertices(
                    layout,
                    theirs,
                    len(self.meshes.whole[exchange.name.mesh].vertices),
                    network.rank,
                    sends=exchange.sender == network.name,
                )
                for (_, exchange, layout), theirs in zip(
                    ends[peer].values(), answers[peer], strict=True
                )
            ]
            links = network.join(peer, sizes[peer], set().union(*shared))
            for (channel, end), places in zip(ends[peer].items(), shared, strict=True):
                index, exchange, layout = end
                components = self._config.components(exchange.name)
                shares = [
                    _native.Share(links[rank], vertices, len(layout.vertices), components)
                    for rank, vertices in places.items()
                ]
                used = [links[rank] for rank in places]
                ports[channel] = Port(
                    exchange,
                    index,
                    layout.vertices,
                    layout.owned,
                    components,
                    channel,
                    used,
                    shares,
                )
                self._maps[exchange] = layout.maps
        return ports

    def _wire(
        self,
        scheme: Scheme,
        ports: Mapping[int, Port],
        given: Mapping[Exchange, Floats],
        deciding: Scheme,
    ) -> WiredScheme:
        network = self._network
        channels = range(self._channel(scheme, 0), self._channel(scheme, len(scheme.exchanges)))
        own = [ports[channel] for channel in channels if channel in ports]
        senders = [(p, self._sender(p)) for p in own if p.exchange.sender == network.name]
        receivers = [
            (port, self._receiver(scheme, port, given.get(port.exchange)))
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
            for route, native in self._maps[port.exchange].items():
                name = FieldName(route.mesh, port.exchange.name.data)
                self.taps[name] = _native.Tap(lane, receiver, self._solver.field(name), native)
        group = network.group(scheme.participants, channels.stop)
        return WiredScheme(scheme, lane, group, channels.stop + 1, senders, receivers)

    def _sender(self, port: Port) -> _native.Sender:
        exchange, route = port.exchange, port.exchange.written_on
        buffer, _ = self._solver.buffers[route.mesh, exchange.name.data]
        native = self._maps[port.exchange][route]
        return _native.Sender(buffer, native, port.channel, port.shares, exchange.substeps)

    def _receiver(self, scheme: Scheme, port: Port, given: Floats | None) -> _native.Receiver:
        exchange = port.exchange
        data = self._config.data[exchange.name.data]
        if given is not None:
            given = given[:, port.vertices].repeat(port.components, axis=1)
        return _native.Receiver(
            rules.rule_for(scheme, exchange.receiver),
            data.degree,
            rules.interpolates_locally(scheme, data),
            list(rules.relaxation(scheme, exchange, given)),
            port.channel,
            port.shares,
            port.owned * port.components,
        )
