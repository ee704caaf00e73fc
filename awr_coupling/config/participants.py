"""Reads the <participant> elements."""

from collections.abc import Collection, Mapping
from pathlib import Path

from awr_coupling.config.document import Node, unique
from awr_coupling.config.launch import read_launch
from awr_coupling.config.mappings import mapping_notices, read_just_in_time, read_mappings
from awr_coupling.config.meshes import read_field
from awr_coupling.config.model import (
    Export,
    FieldName,
    Mesh,
    ParticipantConfig,
    WatchIntegral,
    WatchPoint,
)


def read_participants(
    root: Node, meshes: Mapping[str, Mesh], folder: Path
) -> dict[str, ParticipantConfig]:
    nodes = {node["name"]: node for node in unique(root.some("participant"), "name")}
    unique((child for node in nodes.values() for child in node.all("provide-mesh")), "name")
    provider = {
        child.refer("name", "mesh", meshes): name
        for name, node in nodes.items()
        for child in node.all("provide-mesh")
    }
    for name, node in nodes.items():
        for child in unique(node.all("receive-mesh"), "name"):
            _check_receive(child, name, meshes, nodes, provider)
    return {name: _read_participant(node, meshes, folder) for name, node in nodes.items()}


def _read_participant(node: Node, meshes: Mapping[str, Mesh], folder: Path) -> ParticipantConfig:
    name = node["name"]
    provides = tuple(child["name"] for child in node.all("provide-mesh"))
    received = node.all("receive-mesh")
    receives = tuple(child["name"] for child in received)
    accesses = tuple(
        child["name"] for child in received if child["api-access"] or child["direct-access"]
    )
    unique(node.all("*-data"), "name", "mesh")  # A field is read or written, not both.
    works_on = provides + accesses
    writes = tuple(_read_use(child, name, meshes, works_on) for child in node.all("write-data"))
    # As in preCICE, a read that the solver cannot make is an error only if it tries.
    wanted = [_read_use(each, name, meshes, provides + receives) for each in node.all("read-data")]
    reads = tuple(field for field in wanted if field.mesh in works_on)
    for child in node.all("watch-*"):
        child.refer("mesh", "mesh", meshes)
        child.refer("mesh", "mesh", provides, f'"{name}" does not provide')
    return ParticipantConfig(
        name=name,
        provides=provides,
        receives=receives,
        accesses=accesses,
        writes=writes,
        reads=reads,
        mappings=read_mappings(node, meshes, provides, receives),
        watch_points=tuple(
            _read_watch_point(child, meshes) for child in unique(node.all("watch-point"), "name")
        ),
        watch_integrals=tuple(
            WatchIntegral(child["name"], child["mesh"], child["scale-with-connectivity"])
            for child in unique(node.all("watch-integral"), "name")
        ),
        exports=tuple(_read_export(child) for child in node.all("export:*")),
        launch=read_launch(node.optional("launch"), folder),
        just_in_time=read_just_in_time(node, meshes, accesses),
        notices=tuple(mapping_notices(node, meshes)),
    )


def _check_receive(
    node: Node,
    name: str,
    meshes: Mapping[str, Mesh],
    participants: Collection[str],
    provider: Mapping[str, str],
) -> None:
    mesh = node.refer("name", "mesh", meshes)
    sender = node.refer("from", "participant", participants)
    if sender == name:
        raise node.error(f'has "{name}" receive "{mesh}" from itself. Name the other participant.')
    if provider.get(mesh) != sender:
        raise node.error(f'expects "{mesh}" from "{sender}", which has no <provide-mesh> for it.')


def _read_use(
    node: Node, name: str, meshes: Mapping[str, Mesh], works_on: Collection[str]
) -> FieldName:
    field = read_field(node, "name", meshes)
    lack = f'"{name}" neither provides nor receives with api-access="true"'
    node.refer("mesh", "mesh", works_on, lack)
    return field


def _read_watch_point(node: Node, meshes: Mapping[str, Mesh]) -> WatchPoint:
    mesh, coordinate = meshes[node["mesh"]], node["coordinate"]
    if len(coordinate) != mesh.dimensions:
        raise node.error(
            f'needs {mesh.dimensions} coordinates on the mesh "{mesh.name}", not {len(coordinate)}.'
        )
    return WatchPoint(node["name"], mesh.name, coordinate)


def _read_export(node: Node) -> Export:
    return Export(
        format=node.variant,
        directory=node["directory"],
        every_n_windows=node["every-n-time-windows"],
        every_iteration=node["every-iteration"],
        update_series=node["update-series"],
    )
