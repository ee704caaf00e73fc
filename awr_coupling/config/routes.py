"""Follows each exchanged field from the solver that writes it to the solver that reads it."""

from collections.abc import Mapping, Sequence

from awr_coupling.config.document import Node
from awr_coupling.config.model import Exchange, FieldName, Mesh, ParticipantConfig, Route
from awr_coupling.config.participants import read_field


def read_exchange(
    node: Node, meshes: Mapping[str, Mesh], participants: Mapping[str, ParticipantConfig]
) -> Exchange:
    name = read_field(node, "data", meshes)
    sender = participants[node.refer("from", "participant", participants)]
    receiver = participants[node.refer("to", "participant", participants)]
    if sender is receiver:
        raise node.error(f'goes from "{sender.name}" to itself. Name both participants.')
    for side in (sender, receiver):
        if name.mesh not in side.provides + side.receives:
            raise node.error(
                f'uses the mesh "{name.mesh}", which "{side.name}" neither provides nor receives. '
                "Add a <receive-mesh> to it."
            )
    written_on = _routes(name, sender, "write")
    if not written_on:
        raise node.error(
            f'sends "{name.data}" on "{name.mesh}", but "{sender.name}" does not write it there. '
            "Add a <write-data> on that mesh, or one on another mesh and a write mapping."
        )
    if len(written_on) > 1:
        raise node.error(
            f'sends "{name.data}" on "{name.mesh}", where "{sender.name}" maps it from both '
            f'"{written_on[0].mesh}" and "{written_on[1].mesh}". Keep one of the two.'
        )
    read_on = _routes(name, receiver, "read")
    return Exchange(name, sender.name, receiver.name, node["initialize"], written_on[0], read_on)


def check_reads_are_fed(participant: Node, exchanges: Sequence[Exchange]) -> None:
    """Check that exactly one exchange leads to each of a participant's <read-data>."""
    for node in participant.all("read-data"):
        sources = [
            exchange.name.mesh
            for exchange in exchanges
            if exchange.name.data == node["name"]
            and any(route.mesh == node["mesh"] for route in exchange.read_on)
        ]
        reads = f'reads "{node["name"]}" on "{node["mesh"]}"'
        if not sources:
            raise node.error(
                f"{reads}, but nothing brings it there. Add an <exchange> on that mesh, "
                "or one on a received mesh and a read mapping."
            )
        if len(sources) > 1:
            raise node.error(
                f'{reads}, where it comes from both "{sources[0]}" and "{sources[1]}". '
                "Keep one of the two."
            )


def _routes(name: FieldName, participant: ParticipantConfig, direction: str) -> tuple[Route, ...]:
    fields = participant.reads if direction == "read" else participant.writes
    routes = [Route(name.mesh, None)]
    for mapping in participant.mappings:
        if mapping.direction == direction and name.mesh in (mapping.source, mapping.target):
            own = mapping.target if direction == "read" else mapping.source
            if own != name.mesh:
                routes.append(Route(own, mapping))
    return tuple(route for route in routes if FieldName(route.mesh, name.data) in fields)
