"""Follows each exchanged field from the solver that writes it to the solver that reads it."""

import logging
from collections import defaultdict
from collections.abc import Iterable, Mapping

from awr_coupling.config.document import Node
from awr_coupling.config.meshes import read_field
from awr_coupling.config.model import Exchange, FieldName, Mesh, ParticipantConfig, Route

_log = logging.getLogger("awr_coupling")


def read_exchange(
    node: Node,
    meshes: Mapping[str, Mesh],
    participants: Mapping[str, ParticipantConfig],
    *,
    substeps_by_default: bool,
) -> Exchange:
    name = read_field(node, "data", meshes)
    sender = participants[node.refer("from", "participant", participants)]
    receiver = participants[node.refer("to", "participant", participants)]
    _check_ends(node, name.mesh, sender, receiver)
    return Exchange(
        name=name,
        sender=sender.name,
        receiver=receiver.name,
        initialize=node["initialize"],
        substeps=substeps_by_default if node["substeps"] is None else node["substeps"],
        written_on=_written_on(node, name, sender),
        read_on=_routes(name, receiver, "read"),
    )


def check_arrivals(root: Node, exchanges: Iterable[tuple[Node, Exchange]]) -> None:
    """Check that a field has one source in a participant, and warn of a read that has none."""
    origins: dict[tuple[str, FieldName], tuple[Node, Exchange]] = {}
    sources = defaultdict(list)
    for node, exchange in exchanges:
        for end in (exchange.sender, exchange.receiver):
            other_node, other = origins.setdefault((end, exchange.name), (node, exchange))
            if other_node is not node and end in (exchange.receiver, other.receiver):
                raise node.error(
                    f'and the one at {other_node.where} give "{end}" two values of '
                    f'"{exchange.name.data}" on "{exchange.name.mesh}". Remove one, or use '
                    "another data for it."
                )
        for route in exchange.read_on:
            sources[exchange.receiver, route.mesh, exchange.name.data].append(exchange.name.mesh)
    for participant in root.all("participant"):
        for node in participant.all("read-data"):
            _check_sources(node, sources[participant["name"], node["mesh"], node["name"]])


def _check_sources(node: Node, sources: list[str]) -> None:
    reads = f'reads "{node["name"]}" on "{node["mesh"]}"'
    if not sources:
        complaint = (
            f"{reads}, but nothing brings it there, so read_data() will refuse it. Add an "
            "<exchange> on that mesh, or one on a received mesh and a read mapping."
        )
        _log.warning("%s", node.error(complaint))
    if len(sources) > 1:
        raise node.error(
            f'{reads}, where it comes from both "{sources[0]}" and "{sources[1]}". '
            "Keep one of the two."
        )


def _check_ends(
    node: Node, mesh: str, sender: ParticipantConfig, receiver: ParticipantConfig
) -> None:
    if sender is receiver:
        raise node.error(f'goes from "{sender.name}" to itself. Name both participants.')
    for side in (sender, receiver):
        if mesh not in side.provides and mesh not in side.receives:
            raise node.error(
                f'uses the mesh "{mesh}", which "{side.name}" neither provides nor receives. '
                "Add a <receive-mesh> to it."
            )
    if mesh not in sender.provides and mesh not in receiver.provides:
        raise node.error(
            f'uses the mesh "{mesh}", which neither "{sender.name}" nor "{receiver.name}" '
            "provides. Exchange on a mesh of one of the two."
        )


def _written_on(node: Node, name: FieldName, sender: ParticipantConfig) -> Route:
    routes = _routes(name, sender, "write")
    sends = f'sends "{name.data}" on "{name.mesh}"'
    if not routes:
        raise node.error(
            f'{sends}, but "{sender.name}" does not write it there. '
            "Add a <write-data> on that mesh, or one on another mesh and a write mapping."
        )
    if len(routes) > 1:
        raise node.error(
            f'{sends}, where "{sender.name}" brings it from both "{routes[0].mesh}" and '
            f'"{routes[1].mesh}". Keep one of the two.'
        )
    if node["initialize"] and routes[0].mesh in sender.accesses:
        raise node.error(
            f'asks for initial data on "{name.mesh}", whose vertices "{sender.name}" learns only '
            'in initialize(). Remove "initialize", or write on a provided mesh and map.'
        )
    return routes[0]


def _routes(name: FieldName, participant: ParticipantConfig, direction: str) -> tuple[Route, ...]:
    reading = direction == "read"
    routes = [Route(name.mesh, None)]
    for mapping in participant.mappings:
        received = mapping.source if reading else mapping.target
        if received == name.mesh and mapping.direction == direction:
            routes.append(Route(mapping.target if reading else mapping.source, mapping))
    fields = participant.reads if reading else participant.writes
    return tuple(route for route in routes if FieldName(route.mesh, name.data) in fields)
