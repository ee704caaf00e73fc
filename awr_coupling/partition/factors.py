"""The numbers by which actions multiply the values at a rank's vertices."""

from collections.abc import Mapping

import numpy as np

from awr_coupling.arrays import Floats, Ids
from awr_coupling.config.model import Action, Exchange, FieldName, Route
from awr_coupling.errors import UsageError
from awr_coupling.mapping.connectivity import ELEMENT_NAMES
from awr_coupling.mapping.points import text
from awr_coupling.partition.layout import Layout
from awr_coupling.partition.meshes import Meshes
from awr_coupling.partition.post import Job


def find_factors(
    meshes: Meshes, own: Mapping[str, Ids], layouts: Mapping[Exchange, Layout]
) -> dict[Action, Floats]:
    """Return a row for each vertex: its area, or the way to it from its nearest neighbor.

    All ranks of all participants call it together. An action that has no effect gets none.
    """
    if not any(meshes.config.participants[name].actions for name in meshes.post.sizes):
        return {}
    return meshes.run(_find(meshes, own, layouts))


def _find(
    meshes: Meshes, own: Mapping[str, Ids], layouts: Mapping[Exchange, Layout]
) -> Job[dict[Action, Floats]]:
    name, found = meshes.post.name, {}
    sent = {
        e.name.mesh: layout
        for e, layout in layouts.items()
        if e.sender == name and e.inputs is not None
    }
    for action in meshes.config.participants[name].actions:
        mesh, writes = action.mesh, action.direction == "write"
        if mesh not in (sent if writes else own):
            continue
        ids = sent[mesh].vertices if writes else own[mesh]
        if action.needs_areas:
            found[action] = yield from _areas(meshes, action, ids)
        elif (mapping := action.mapping) is not None:
            if writes:
                operator, from_ids = (
                    sent[mesh].maps[Route(mapping.source, mapping)],
                    own[mapping.source],
                )
            else:
                field = FieldName(mapping.source, action.sources[0])
                (layout,) = (
                    held for e, held in layouts.items() if e.name == field and e.receiver == name
                )
                operator, from_ids = layout.maps[Route(mesh, mapping)], layout.vertices
            targets = yield from _vertices(meshes, mesh, ids)
            found[action] = ways = np.zeros_like(targets)
            if operator is not None:
                sources, rows = (
                    (yield from _vertices(meshes, mapping.source, from_ids)),
                    operator.matrix.entry_rows(),
                )
                ways[rows] = targets[rows] - sources[operator.matrix.columns]
    return found


def _vertices(meshes: Meshes, mesh: str, ids: Ids) -> Job[Floats]:
    ascending, order = np.unique(ids, return_inverse=True)
    parts = yield from meshes.look_up(mesh, ascending, "vertices")
    return np.asarray(np.concatenate([meshes.outlines[mesh].extent.bounds[:0], *parts])[order])


def _areas(meshes: Meshes, action: Action, ids: Ids) -> Job[Floats]:
    extent, title = meshes.outlines[action.mesh].extent, f"<action:{action.kind}>"
    elements = ELEMENT_NAMES[corners := extent.bounds.shape[1]]
    if extent.size and extent.corners < corners:
        raise UsageError(
            f'{title} needs the {elements} of "{action.mesh}", which has none. Call '
            f"set_mesh_{elements}() before initialize()."
        )
    areas: Floats = np.concatenate(
        [np.empty(0), *(yield from meshes.look_up(action.mesh, ids, "areas"))]
    )
    if action.kind == "multiply-by-area":
        return areas[:, None]
    if not areas.all():
        (vertex,) = yield from _vertices(meshes, action.mesh, ids[[areas.argmin()]])
        raise UsageError(
            f'{title} finds no area at the vertex {text(vertex)} of "{action.mesh}". Make it a '
            f"corner of one of that rank's {elements}, or leave it out."
        )
    return 1 / areas[:, None]
