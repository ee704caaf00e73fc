"""Reads the <participant> elements."""

from collections.abc import Collection, Mapping
from pathlib import Path

from awr_coupling.config.document import Node, unique
from awr_coupling.config.model import (
    FieldName,
    Launch,
    Mesh,
    MeshMapping,
    Option,
    ParticipantConfig,
)


def read_participants(
    root: Node, meshes: Mapping[str, Mesh], folder: Path
) -> dict[str, ParticipantConfig]:
    nodes = {node["name"]: node for node in unique(root.all("participant"), "name")}
    unique((child for node in nodes.values() for child in node.all("provide-mesh")), "name")
    provider = {
        child.refer("name", "mesh", meshes): name
        for name, node in nodes.items()
        for child in node.all("provide-mesh")
    }
    participants = {}
    for name, node in nodes.items():
        provides = tuple(mesh for mesh in provider if provider[mesh] == name)
        receives = tuple(
            _read_receive(child, name, meshes, nodes, provider)
            for child in unique(node.all("receive-mesh"), "name")
        )
        launch = node.optional("launch")
        participants[name] = ParticipantConfig(
            name,
            provides,
            receives,
            _read_fields(node, "write-data", meshes, provides),
            _read_fields(node, "read-data", meshes, provides),
            tuple(
                _read_mapping(child, name, meshes, provides, receives)
                for child in unique(node.all("mapping:*"), "from", "to")
            ),
            read_launch(launch, folder) if launch else None,
        )
        unique(node.all("*-data"), "name", "mesh")  # A field is read or written, not both.
    return participants


def read_field(node: Node, data_attribute: str, meshes: Mapping[str, Mesh]) -> FieldName:
    """Return the mesh and data that an element names."""
    mesh = node.refer("mesh", "mesh", meshes)
    declared = any(node[data_attribute] in other.components for other in meshes.values())
    lack = f'has no <use-data> in the mesh "{mesh}"' if declared else "is not declared"
    return FieldName(mesh, node.refer(data_attribute, "data", meshes[mesh].components, lack))


def read_launch(node: Node, folder: Path) -> Launch:
    """Read a <launch> or a <check>. Paths in it are relative to the configuration's `folder`."""
    plugin = node.values.get("plugin")
    if bool(node["command"]) == bool(plugin):
        raise node.error('needs either the attribute "command" or "plugin".')
    if node.children and not plugin:
        raise node.children[0].error("is for plugins. Put a command's arguments into the command.")
    python = node["python"]
    return Launch(
        command=node["command"],
        plugin=plugin,
        options=tuple(
            Option(option["name"], option["value"], option.where)
            for option in unique(node.children, "name")
        ),
        directory=folder / node["directory"],
        python=str(folder / python) if python and "/" in python else python,
        ranks=node.values.get("ranks", 1),
        where=node.where,
    )


def _read_receive(
    node: Node,
    name: str,
    meshes: Mapping[str, Mesh],
    participants: Collection[str],
    provider: Mapping[str, str],
) -> str:
    mesh = node.refer("name", "mesh", meshes)
    sender = node.refer("from", "participant", participants)
    if sender == name:
        raise node.error(f'has "{name}" receive "{mesh}" from itself. Name the other participant.')
    if provider.get(mesh) != sender:
        raise node.error(f'expects "{mesh}" from "{sender}", which has no <provide-mesh> for it.')
    return mesh


def _read_fields(
    participant: Node, tag: str, meshes: Mapping[str, Mesh], provides: Collection[str]
) -> tuple[FieldName, ...]:
    fields = []
    for node in participant.all(tag):
        fields.append(read_field(node, "name", meshes))
        node.refer("mesh", "mesh", provides, f'"{participant["name"]}" does not provide')
    return tuple(fields)


def _read_mapping(
    node: Node,
    name: str,
    meshes: Mapping[str, Mesh],
    provides: Collection[str],
    receives: Collection[str],
) -> MeshMapping:
    source, target = node.refer("from", "mesh", meshes), node.refer("to", "mesh", meshes)
    direction = node["direction"]
    own, other = ("to", "from") if direction == "read" else ("from", "to")
    rule = f'(a {direction} mapping has a provided mesh as "{own}", a received one as "{other}")'
    node.refer(own, "mesh", provides, f'"{name}" does not provide {rule}')
    node.refer(other, "mesh", receives, f'"{name}" does not receive {rule}')
    if meshes[source].dimensions != meshes[target].dimensions:
        raise node.error(f'maps "{source}" to "{target}", which differ in their dimensions.')
    return MeshMapping(node.variant, direction, source, target, node["constraint"])
