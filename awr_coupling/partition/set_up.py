"""The set-up of the meshes, from each rank's own parts to the links that time points take.

It keeps nothing between calls, so it can run again on other meshes.
"""

from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import Any

import numpy as np

from awr_coupling.arrays import Floats, Ids
from awr_coupling.config.model import Action, Config, Exchange, FieldName
from awr_coupling.connection.joining import Who
from awr_coupling.mapping.geometry import Geometry
from awr_coupling.partition.factors import find_factors
from awr_coupling.partition.layout import Layout, lay_out
from awr_coupling.partition.mappings import Mappings
from awr_coupling.partition.meshes import Meshes
from awr_coupling.partition.post import Job, Post, Wires
from awr_coupling.partition.relaxation import spread_relaxation
from awr_coupling.partition.sections import Sections


@dataclass(frozen=True)
class Given:
    """What the solver has said on this rank."""

    parts: Mapping[str, Geometry]
    regions: Mapping[str, Floats]
    """The lowest and the highest corner of its box in each mesh that it accesses directly."""
    relaxation: Mapping[Exchange, tuple[str, Floats]]
    """Factors, with the mesh that they are on."""


@dataclass(frozen=True)
class Partition:
    sizes: Mapping[str, int]
    """The number of vertices of each whole mesh."""
    ids: Mapping[str, Ids]
    """Of this rank's vertices, for each mesh that the solver works on."""
    vertices: Mapping[str, Floats]
    """Their coordinates."""
    layouts: Mapping[Exchange, Layout]
    relaxation: Mapping[Exchange, Floats]
    """At the vertices that this rank holds."""
    factors: Mapping[Action, Floats]
    sections: Sections
    mapping_checks: list[dict[str, object]]
    partners: set[Who]
    """The ranks with which this one still needs links."""


def set_up(
    wires: Wires, config: Config, given: Given, phase: Callable[[str], AbstractContextManager[Any]]
) -> Partition:
    """All ranks of all participants call it together. Each `phase` encloses some of the work."""
    with phase("meshes"):
        meshes = Meshes(Post(wires, config.participants), config, given.parts)
        own = {mesh: (meshes.block(mesh), part.vertices) for mesh, part in given.parts.items()}
        own |= meshes.run(_access(meshes, given.regions))
        ids = {mesh: places for mesh, (places, _) in own.items()}
    with phase("mappings"):
        mappings = Mappings(meshes)
    with phase("links"):
        layouts = lay_out(meshes, ids, mappings.weights)
        held = {e: layout.vertices for e, layout in layouts.items() if e.receiver == wires.name}
        relaxation = spread_relaxation(meshes, given.relaxation, held)
        factors = find_factors(meshes, ids, layouts)
        sections = Sections(meshes, _sources(config, wires.name, ids, layouts))
    partners = {
        (exchange.sender if exchange in held else exchange.receiver, rank)
        for exchange, layout in layouts.items()
        for rank in layout.shares
    }
    return Partition(
        {mesh: outline.extent.size for mesh, outline in meshes.outlines.items()},
        ids,
        {mesh: vertices for mesh, (_, vertices) in own.items()},
        layouts,
        relaxation,
        factors,
        sections,
        mappings.checks,
        partners | sections.partners,
    )


def _access(meshes: Meshes, regions: Mapping[str, Floats]) -> Job[dict[str, tuple[Ids, Floats]]]:
    found = {}
    for mesh, region in regions.items():
        slack = 1e-14 * np.abs(meshes.outlines[mesh].extent.bounds).max()
        box, halo = region + np.array([[-slack], [slack]]), meshes.halo(mesh)
        yield from halo.cover_box(box)
        vertices = halo.geometry.vertices
        inside = ((box[0] <= vertices) & (vertices <= box[1])).all(axis=1)
        found[mesh] = halo.ids[inside], vertices[inside]
    return found


def _sources(
    config: Config, name: str, ids: Mapping[str, Ids], layouts: Mapping[Exchange, Layout]
) -> dict[FieldName, Ids]:
    """Return the vertices at which this rank adds to the output of each field that has values."""
    sources = {field: ids[field.mesh] for field in config.participants[name].writes}
    for exchange in layouts:
        for route in exchange.read_on if exchange.receiver == name else ():
            sources[FieldName(route.mesh, exchange.name.data)] = ids[route.mesh]
    for exchange, layout in layouts.items():
        sends = exchange.sender == name
        sources[exchange.name] = layout.vertices if sends else layout.vertices[: layout.owned]
    own = config.participants[name]
    for mesh in own.provides:
        sources |= {FieldName(mesh, data): ids[mesh] for data in own.changed("read", mesh)}
    return sources
