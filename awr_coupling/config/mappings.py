"""Reads the <mapping:...> elements."""

from collections.abc import Collection, Iterator, Mapping
from typing import Any

from awr_coupling.config.document import Node, unique
from awr_coupling.config.model import Mesh
from awr_coupling.config.model.mappings import JustInTime, MeshMapping, Multiscale, RadialBasis

# <mapping:rbf> has no attributes for its clusters. preCICE makes them larger than by default.
_ALIAS_CLUSTERS = {"vertices-per-cluster": 100, "relative-overlap": 0.3}
_ARGUMENTS = ("polynomial", "vertices-per-cluster", "relative-overlap", "project-to-input")
_COARSE_GRAINING = (
    'works only just in time, on what a solver writes. Give it direction="write", a received mesh '
    'as "to", and no "from".'
)


def read_mappings(
    participant: Node,
    meshes: Mapping[str, Mesh],
    provides: Collection[str],
    receives: Collection[str],
) -> tuple[MeshMapping, ...]:
    """Return those between two meshes."""
    nodes = (node for node in participant.all("mapping:*") if node["from"] and node["to"])
    return tuple(
        _read_mapping(node, participant["name"], meshes, provides, receives)
        for node in unique(nodes, "from", "to")
    )


def read_just_in_time(
    participant: Node, meshes: Mapping[str, Mesh], accesses: Collection[str]
) -> tuple[JustInTime, ...]:
    nodes = [node for node in participant.all("mapping:*") if not (node["from"] and node["to"])]
    found = tuple(_read_just_in_time(node, participant["name"], meshes, accesses) for node in nodes)
    for end in ("from", "to"):
        unique((node for node in nodes if node[end]), end)
    return found


def mapping_notices(participant: Node, meshes: Mapping[str, Mesh]) -> Iterator[str]:
    """Yield what a user may not expect of a participant's valid mappings."""
    nodes = participant.all("mapping:*")
    executors = [found for node in nodes if (found := node.optional("executor:*"))]
    if executors:
        words = (
            f'has no effect: all mappings of "{participant["name"]}" run on the processor. Remove '
            "the executors to silence this."
        )
        yield str(executors[0].error(words))
    for node in participant.all("mapping:radial-geometric-multiscale"):
        for data in _vectors(node, meshes):
            words = (
                f'maps only the first component of "{data}", as in preCICE, and the others become '
                "zero. To map them all, exchange them as scalar data."
            )
            yield str(node.error(words))


def _read_mapping(
    node: Node,
    participant: str,
    meshes: Mapping[str, Mesh],
    provides: Collection[str],
    receives: Collection[str],
) -> MeshMapping:
    if node.variant == "coarse-graining":
        raise node.error(_COARSE_GRAINING)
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
    multiscale = _read_multiscale(node, meshes) if node.variant.endswith("multiscale") else None
    return MeshMapping(
        node.variant, direction, source, target, node["constraint"], basis, multiscale
    )


def _read_just_in_time(
    node: Node, participant: str, meshes: Mapping[str, Mesh], accesses: Collection[str]
) -> JustInTime:
    direction = node["direction"]
    end, other = ("from", "to") if direction == "read" else ("to", "from")
    constraint = "consistent" if direction == "read" else "conservative"
    if node.variant == "coarse-graining" and direction == "read":
        raise node.error(_COARSE_GRAINING)
    if not node[end]:
        raise node.error(
            f'needs the attribute "{end}": the received mesh of a {direction} mapping.'
        )
    what = f'has no "{other}", so it maps just in time'
    mesh = node.refer(end, "mesh", meshes)
    if mesh not in accesses:
        raise node.error(
            f'{what}, for which "{participant}" must receive "{mesh}" with api-access="true". Add '
            f'that, or name a provided mesh as "{other}".'
        )
    if node["constraint"] != constraint:
        raise node.error(
            f'{what}. Such a {direction} mapping needs constraint="{constraint}", since it never '
            "sees all points at once."
        )
    basis = _read_basis(node, meshes[mesh].dimensions) if node.variant.startswith("rbf") else None
    return JustInTime(node.variant, direction, mesh, basis, node.values.get("radius"))


def _read_multiscale(node: Node, meshes: Mapping[str, Mesh]) -> Multiscale:
    if node["constraint"] != "consistent":
        raise node.error('needs constraint="consistent": it maps values and their means.')
    spreads, axis = node["multiscale-type"] == "spread", "xyz".index(node["multiscale-axis"])
    is_radial = node.variant.startswith("radial")
    if axis >= meshes[node["from"]].dimensions and (is_radial or _vectors(node, meshes)):
        raise node.error(f'has multiscale-axis="z", but "{node["from"]}" is a 2D mesh.')
    if is_radial:
        return Multiscale(spreads, axis)
    return Multiscale(
        spreads,
        axis,
        node["multiscale-dimension"],
        node["multiscale-radius"],
        is_parabolic=node["multiscale-cross-section-profile"] == "parabolic",
        is_square=node["multiscale-cross-section"] == "square",
    )


def _vectors(node: Node, meshes: Mapping[str, Mesh]) -> list[str]:
    """Return the vector data that both meshes of a mapping have."""
    source, target = (meshes[node[end]].components for end in ("from", "to"))
    return [data for data, components in source.items() if components > 1 and data in target]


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
