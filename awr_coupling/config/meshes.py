"""Reads the data and the meshes, and resolves references to them."""

import math
from collections.abc import Collection, Mapping

from awr_coupling.config.document import Node, unique
from awr_coupling.config.model import Bounds, Data, FieldName, Mesh


def read_data(root: Node) -> dict[str, Data]:
    return {
        node["name"]: Data(
            node["name"],
            is_vector=node.variant == "vector",
            degree=node["waveform-degree"],
            local=node["interpolation"] == "local",
        )
        for node in unique(root.all("data:*"), "name")
    }


def read_meshes(root: Node, data: Mapping[str, Data]) -> dict[str, Mesh]:
    meshes, declared = {}, {node["name"]: node for node in root.all("data:*")}
    for node in unique(root.all("mesh"), "name"):
        used = [use.refer("name", "data", data) for use in unique(node.children, "name")]
        components = {name: node["dimensions"] if data[name].is_vector else 1 for name in used}
        bounds = {n: b for n in used if (b := _read_bounds(declared[n], components[n]))}
        meshes[node["name"]] = Mesh(node["name"], node["dimensions"], components, bounds)
    return meshes


def _read_bounds(node: Node, components: int) -> Bounds | None:
    endings = ["-x", "-y", "-z"][:components] if node.variant == "vector" else [""]
    lower, upper = (
        tuple(free if (given := node[f"{side}-bound{end}"]) is None else given for end in endings)
        for side, free in (("lower", -math.inf), ("upper", math.inf))
    )
    for end, low, high in zip(endings, lower, upper, strict=True):
        if low > high:
            raise node.error(f'has a "lower-bound{end}" above its "upper-bound{end}". Swap them.')
    return Bounds(lower, upper) if any(map(math.isfinite, lower + upper)) else None


def read_field(node: Node, data_attribute: str, meshes: Mapping[str, Mesh]) -> FieldName:
    """Return the mesh and data that an element names."""
    mesh, data = node.refer("mesh", "mesh", meshes), node[data_attribute]
    if data not in meshes[mesh].components:
        declared = any(data in other.components for other in meshes.values())
        lack = f'has no <use-data> in the mesh "{mesh}"' if declared else "is not declared"
        node.refer(data_attribute, "data", meshes[mesh].components, lack)
    return FieldName(mesh, data)


def read_exchanged_field(
    node: Node, data_attribute: str, meshes: Mapping[str, Mesh], exchanged: Collection[FieldName]
) -> FieldName:
    """Return the mesh and data that an element names, which must be among `exchanged`."""
    name = read_field(node, data_attribute, meshes)
    if name not in exchanged:
        on_meshes = exchanged_on(node, data_attribute, exchanged)
        node.refer("mesh", "mesh", on_meshes, f'is not where "{name.data}" is exchanged')
    return name


def exchanged_on(node: Node, data_attribute: str, exchanged: Collection[FieldName]) -> list[str]:
    """Return the meshes on which the data that an element names is exchanged."""
    valid = [name.data for name in exchanged]
    data = node.refer(data_attribute, "data", valid, "is not exchanged in this scheme")
    return [name.mesh for name in exchanged if name.data == data]
