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
        read_on=routes(name, receiver, "read"),
        bounds=meshes[name.mesh].bounds.get(name.data),
    )


def check_arrivals(
    root: Node,
    participants: Mapping[str, ParticipantConfig],
    exchanges: Iterable[tuple[Node, Exchange]],
) -> None:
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
            own, mesh, data = participants[participant["name"]], node["mesh"], node["name"]
            if mesh in own.receives and mesh not in own.accesses:
                complaint = (
                    f'names the received mesh "{mesh}", so read_data() will refuse it. '
                    'Add api-access="true" to its <receive-mesh>, or read on a provided mesh.'
                )
                _log.warning("%s", node.error(complaint))
            elif sources[own.name, mesh, data] or data not in own.changed("read", mesh):
                _check_sources(node, sources[own.name, mesh, data])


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
    found = list(routes(name, sender, "write"))
    if not found and name.data in sender.changed("write", name.mesh):
        used = (d for action in sender.acts("write", name.mesh) for d in action.data)
        found = [r for d in used for r in routes(FieldName(name.mesh, d), sender, "write")][:1]
        found = found or [Route(name.mesh, None)] * (name.mesh in sender.provides + sender.accesses)
    sends = f'sends "{name.data}" on "{name.mesh}"'
    if not found:
        raise node.error(
            f'{sends}, but "{sender.name}" does not write it there. '
            "Add a <write-data> on that mesh, or one on another mesh and a write mapping."
        )
    if len(found) > 1:
        raise node.error(
            f'{sends}, where "{sender.name}" brings it from both "{found[0].mesh}" and '
            f'"{found[1].mesh}". Keep one of the two.'
        )
    if node["initialize"] and found[0].mesh in sender.accesses:
        raise node.error(
            f'asks for initial data on "{name.mesh}", whose vertices "{sender.name}" learns only '
            'in initialize(). Remove "initialize", or write on a provided mesh and map.'
        )
    return found[0]


def routes(name: FieldName, participant: ParticipantConfig, direction: str) -> tuple[Route, ...]:
    """Return the ways between an exchanged field and the meshes on which it is read or written."""
    reading = direction == "read"
    ways = [Route(name.mesh, None)]
    for mapping in participant.mappings:
        received = mapping.source if reading else mapping.target
        if received == name.mesh and mapping.direction == direction:
            ways.append(Route(mapping.target if reading else mapping.source, mapping))
    fields = set(participant.reads if reading else participant.writes)
    for mesh in participant.provides + participant.accesses if reading else ():
        fields |= {FieldName(mesh, d) for a in participant.acts("read", mesh) for d in a.data}
    return tuple(route for route in ways if FieldName(route.mesh, name.data) in fields)
