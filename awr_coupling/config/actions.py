"""The <action:...> elements, and what they mean for the exchanges."""

import logging
from collections.abc import Collection, Mapping
from dataclasses import replace

from awr_coupling.config.document import Node
from awr_coupling.config.model import Action, Config, Exchange, FieldName, Mesh, ParticipantConfig
from awr_coupling.config.routes import routes

_log = logging.getLogger("awr_coupling")


def with_actions(
    root: Node, meshes: Mapping[str, Mesh], participants: Mapping[str, ParticipantConfig]
) -> dict[str, ParticipantConfig]:
    return {
        own.name: replace(own, actions=tuple(_read(n, meshes, own) for n in _action_nodes(node)))
        for node in root.all("participant")
        for own in [participants[node["name"]]]
    }


def _action_nodes(participant: Node) -> list[Node]:
    """The recorder serves preCICE's own tests, and changes nothing."""
    return [node for node in participant.all("action:*") if node.variant != "recorder"]


def _read(node: Node, meshes: Mapping[str, Mesh], own: ParticipantConfig) -> Action:
    node.refer("mesh", "mesh", meshes)
    lack = f'"{own.name}" neither provides nor receives'
    mesh = meshes[node.refer("mesh", "mesh", own.provides + own.receives, lack)]

    def data(child: Node) -> str:
        return child.refer("name", "data", mesh.components, f'has no <use-data> in "{mesh.name}"')

    direction = node["timing"].partition("-")[0]
    if node.variant == "python":
        source, target = node.optional("source-data"), node.optional("target-data")
        if source is None and target is None:
            raise node.error("needs a <source-data> or a <target-data> to work on.")
        given = () if source is None else (data(source),)
        where = node.one("module")["name"], node.value_of("path", ".", "name")
        return Action(
            "python", direction, mesh.name, given, data(target) if target else None, *where
        )
    sources = tuple(map(data, node.some("source-data"))) if node.variant == "summation" else ()
    action = Action(node.variant, direction, mesh.name, sources, data(node.one("target-data")))
    if len({mesh.components[name] for name in action.data}) > 1:
        raise node.error("adds scalar and vector data. Give all the same kind.")
    return action


def check_actions(root: Node, config: Config) -> None:
    """Refuse an action that lacks an input, and warn of one whose result nobody gets."""
    exchanges = [exchange for scheme in config.schemes for exchange in scheme.exchanges]
    for participant in root.all("participant"):
        own = config.participants[participant["name"]]
        made: set[tuple[str, str, str]] = set()
        for node, action in zip(_action_nodes(participant), own.actions, strict=True):
            for data in action.sources or (action.data if action.needs_areas else ()):
                if (action.direction, action.mesh, data) not in made:
                    _check_input(node, FieldName(action.mesh, data), action, own, exchanges)
            made |= {(action.direction, action.mesh, data) for data in action.changed}
            if not _is_used(action, own, exchanges):
                who = "is sent" if action.direction == "write" else "is read"
                complaint = (
                    f'has no effect, since none of its results {who} on "{action.mesh}". An action '
                    "follows the mappings, so name the mesh that they map to."
                )
                _log.warning("%s", node.error(complaint))


def _check_input(
    node: Node,
    name: FieldName,
    action: Action,
    own: ParticipantConfig,
    exchanges: Collection[Exchange],
) -> None:
    if action.direction == "write":
        count, cure = len(routes(name, own, "write")), "a <write-data> there, or a write mapping"
    else:
        arriving = [e for e in exchanges if e.receiver == own.name and e.name.data == name.data]
        count = sum(name.mesh in {e.name.mesh, *(r.mesh for r in e.read_on)} for e in arriving)
        cure = "an <exchange> there, or a read mapping"
    if count != 1 and _is_used(action, own, exchanges):
        raise node.error(
            f'needs "{name.data}" on "{name.mesh}", which comes there in {count} ways before '
            f"{action.direction}-mapping-post. Give it one: {cure}."
        )


def _is_used(action: Action, own: ParticipantConfig, exchanges: Collection[Exchange]) -> bool:
    uses = (
        own.reads
        if action.direction == "read"
        else [e.name for e in exchanges if e.sender == own.name]
    )
    changed = own.changed(action.direction, action.mesh)
    return any(mesh == action.mesh and data in changed for mesh, data in uses)


def with_inputs(config: Config) -> Config:
    """Tell each exchange that the sender's actions change from what they start."""

    def prepared(exchange: Exchange) -> Exchange:
        (mesh, data), own = exchange.name, config.participants[exchange.sender]
        if data not in own.changed("write", mesh):
            return exchange
        used = dict.fromkeys(name for action in own.acts("write", mesh) for name in action.data)
        inputs = tuple(
            (d, route) for d in used for route in routes(FieldName(mesh, d), own, "write")
        )
        first = inputs[0][1] if inputs else exchange.written_on
        return replace(exchange, inputs=inputs, written_on=dict(inputs).get(data, first))

    schemes = (replace(s, exchanges=tuple(map(prepared, s.exchanges))) for s in config.schemes)
    return replace(config, schemes=tuple(schemes))
