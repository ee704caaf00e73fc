"""The vertices that a rank needs to map just in time, at any point of its access region.

They reach so far beyond the region that the values are those of a run on one rank.
"""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from awr_coupling import _native
from awr_coupling.arrays import Floats, Ids, Marks
from awr_coupling.config.model.mappings import JustInTime, RadialBasis
from awr_coupling.mapping.clusters import reach
from awr_coupling.mapping.copies import merged, without_copies
from awr_coupling.mapping.grading import RADII, Grading
from awr_coupling.mapping.nearest_neighbor import Neighbors
from awr_coupling.mapping.points import diameter, lengths
from awr_coupling.mapping.surroundings import Scales
from awr_coupling.partition.halo import Halo
from awr_coupling.partition.meshes import Meshes
from awr_coupling.partition.post import Job
from awr_coupling.partition.rows import agree_on_scales

_CELLS = 24
"""Along a region's longest side. The vertices reach about one cell further than they must."""
_VAST = 1e6
"""Of a mesh's size: a region that reaches further from it takes all vertices."""


class Reach(NamedTuple):
    ids: Ids
    vertices: Floats
    region: Floats
    """The lowest and the highest corner, widened by round-off."""
    inside: Ids
    """The places of the vertices within it, which are all that direct access shows."""
    bounds: Floats
    """Of the whole mesh."""
    scales: Mapping[JustInTime, Scales]
    """Of the whole mesh. A participant of one rank has that, and measures it itself."""


def reach_out(meshes: Meshes, regions: Mapping[str, Floats]) -> dict[str, Reach]:
    """All ranks of all participants call it together."""
    post = meshes.post
    mappings = {name: meshes.config.participants[name].just_in_time for name in post.sizes}
    if not any(mappings.values()):
        return {}
    scales = {}
    for name, size in post.sizes.items():
        for each in mappings[name] if size > 1 else ():
            if each.basis is not None and meshes.outlines[each.mesh].extent.size:
                scales[each] = agree_on_scales(meshes, each.mesh, each.basis, name == post.name)

    def job() -> Job[dict[str, Reach]]:
        found = {}
        for mesh, region in regions.items():
            if own := [each for each in mappings[post.name] if each.mesh == mesh]:
                known = scales if post.size > 1 else {}
                found[mesh] = yield from _reach(meshes, mesh, region, own, known)
        return found

    return meshes.run(job())


def _reach(
    meshes: Meshes,
    mesh: str,
    region: Floats,
    mappings: Sequence[JustInTime],
    scales: Mapping[JustInTime, Scales],
) -> Job[Reach]:
    halo, (size, bounds, _) = meshes.halo(mesh), meshes.outlines[mesh].extent
    region = _widened(region, 1e-14 * np.abs(bounds).max())
    is_small = any(scales[each].is_small for each in mappings if each in scales)
    is_vast = np.abs(region - bounds).max() > _VAST * diameter(bounds)
    if meshes.post.size == 1 or not size or is_small or is_vast:
        yield from halo.take_whole()
        needed = np.ones(size, dtype=bool)
    else:
        margin = max(
            reach(each.basis, scales[each].radius) if each.basis else each.radius or 0.0
            for each in mappings
        )
        # The nearest vertex to a point is at most its cell's diagonal further from the cell's
        # middle than the middle's own.
        middles, diagonal = _cells(region)
        yield from halo.approach(middles)
        radii = (Neighbors(halo.geometry.vertices).nearest(middles)[1] + diagonal) * (1 + 1e-9)
        yield from halo.cover(middles, radii + margin)
        yield from halo.cover_box(_widened(region, margin))
        radii = (Neighbors(halo.geometry.vertices).nearest(middles)[1] + diagonal) * (1 + 1e-9)
        balls = [(middles, radii)]
        for each in mappings:
            if each.basis is not None:
                work = partial(_deciding, halo, each.basis, bounds, scales[each], middles, radii)
                balls.append((yield from halo.exactly(work)))
        vertices = halo.geometry.vertices
        needed = _within(_widened(region, margin), vertices)
        others = np.flatnonzero(~needed)
        needed[others] = _touched(vertices[others], *map(np.concatenate, zip(*balls, strict=True)))
    vertices = halo.geometry.vertices[needed]
    inside = np.flatnonzero(_within(region, vertices)).astype(np.int32)
    return Reach(halo.ids[needed], vertices, region, inside, bounds, scales)


def _deciding(
    halo: Halo, basis: RadialBasis, bounds: Floats, scales: Scales, middles: Floats, radii: Floats
) -> tuple[Floats, Floats]:
    """Return balls that hold all that decides on a point whose nearest vertex is in those given."""
    single = without_copies(halo.geometry.vertices, list(range(bounds.shape[1])), bounds)
    tree = merged(single, scales.spacing).tree
    nearest = np.flatnonzero(_touched(tree.vertices, middles, radii)).astype(np.int32)
    grading = Grading(basis, tree, bounds, scales)
    own = grading.radii(tree.vertices[nearest], nearest)
    # A point that has balls of its own radius is within that of its nearest vertex.
    balls = tree.vertices[nearest], (RADII + (own > 0)) * grading.widest(own)
    halo.watch(*balls)
    return balls


def _touched(vertices: Floats, middles: Floats, radii: Floats) -> Marks:
    return _native.Boxes(vertices[:, None].repeat(2, axis=1)).touched(middles, radii)[0]


def _cells(box: Floats) -> tuple[Floats, float]:
    """Return the middles of equal cells that fill a box, and their diagonal."""
    sides = box[1] - box[0]
    counts = np.maximum(np.ceil(_CELLS * sides / (sides.max() or 1)), 1).astype(int)
    cells = np.indices(tuple(counts)).reshape(len(counts), -1).T
    return box[0] + (cells + 0.5) * sides / counts, float(lengths(sides / counts))


def _widened(box: Floats, margin: float) -> Floats:
    return np.array([box[0] - margin, box[1] + margin])


def _within(box: Floats, points: Floats) -> Marks:
    return np.asarray(((box[0] <= points) & (points <= box[1])).all(axis=1))
