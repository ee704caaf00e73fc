"""Reads the <mapping:...> elements."""

from collections.abc import Collection, Mapping
from typing import Any

from awr_coupling.config.document import Node
from awr_coupling.config.model import Mesh, MeshMapping, RadialBasis

# <mapping:rbf> has no attributes for its clusters. preCICE makes them larger than by default.
_ALIAS_CLUSTERS = {"vertices-per-cluster": 100, "relative-overlap": 0.3}
_ARGUMENTS = ("polynomial", "vertices-per-cluster", "relative-overlap", "project-to-input")


def read_mapping(
    node: Node,
    participant: str,
    meshes: Mapping[str, Mesh],
    provides: Collection[str],
    receives: Collection[str],
) -> MeshMapping:
    source, target = node.refer("from", "mesh", meshes), node.refer("to", "mesh", meshes)
    direction = node["direction"]
    own, other = ("to", "from") if direction == "read" else ("from", "to")
    rule = f'(a {direction} mapping has a provided mesh as "{own}", a received one as "{other}")'
    node.refer(own, "mesh", provides, f'"{participant}" does not provide {rule}')
    node.refer(other, "mesh", receives, f'"{participant}" does not receive {rule}')
    dimensions = meshes[source].dimensions
    if dimensions != meshes[target].dimensions:
        raise node.error(f'maps "{source}" to "{target}", which differ in their dimensions.')
    basis = _read_basis(node, dimensions) if node.variant.startswith("rbf") else None
    return MeshMapping(node.variant, direction, source, target, node["constraint"], basis)


def _read_basis(node: Node, dimensions: int) -> RadialBasis:
    function = node.one("basis-function:*")
    radius, shape = (function.values.get(name) for name in ("support-radius", "shape-parameter"))
    if function.variant == "gaussian" and (radius is None) == (shape is None):
        raise function.error('needs either the attribute "support-radius" or "shape-parameter".')
    dead = tuple(axis for axis in range(dimensions) if node.values.get(f"{'xyz'[axis]}-dead"))
    if len(dead) == dimensions:
        raise node.error("has no axis that is not dead. Flat interfaces need no dead axes.")
    given = _ALIAS_CLUSTERS if node.variant == "rbf" else node.values
    arguments: dict[str, Any] = {
        name.replace("-", "_"): given[name] for name in _ARGUMENTS if name in given
    }
    return RadialBasis(function.variant, radius, shape, dead_axes=dead, **arguments)
