"""The rows of an interpolation for one rank's points, built on the vertices near them."""

import numpy as np

from awr_coupling.arrays import Ids
from awr_coupling.config.model import RadialBasis
from awr_coupling.mapping.clusters import reach
from awr_coupling.mapping.copies import without_copies
from awr_coupling.mapping.nearest_neighbor import Neighbors
from awr_coupling.mapping.operators import Builder
from awr_coupling.mapping.sparse import Sparse
from awr_coupling.mapping.surroundings import Scales, Surroundings, measure, samples
from awr_coupling.partition.halo import Halo
from awr_coupling.partition.meshes import Meshes
from awr_coupling.partition.post import Job


class Rows:
    """All ranks of all participants make it together. Those that provide the points build."""

    def __init__(self, meshes: Meshes, builder: Builder) -> None:
        self._meshes, self._builder = meshes, builder
        self._extent = meshes.outlines[builder.of_vertices].extent
        self._point_count = meshes.outlines[builder.of_points].extent.size
        self._builds = builder.of_points in meshes.parts
        self._scales = None
        basis = builder.configured.basis
        if basis is not None and not builder.is_global and self._extent.size and self._point_count:
            self._scales = agree_on_scales(meshes, builder.of_vertices, basis, self._builds)

    def prepare(self) -> Job[None]:
        """Fetch what `build` is likely to need, so that all ranks then compute at the same time."""
        meshes, builder, scales = self._meshes, self._builder, self._scales
        if not self._builds or not len(points := meshes.vertices(builder.of_points)):
            return
        halo = meshes.halo(builder.of_vertices)
        if builder.is_multiscale:
            yield from meshes.halo(builder.of_points).take_whole()
        if builder.is_global or builder.is_multiscale or (scales is not None and scales.is_small):
            yield from halo.take_whole()
            return
        yield from meshes.approach(builder.of_vertices, builder.of_points)
        if scales is not None and builder.configured.basis is not None:
            radii = np.full(len(points), reach(builder.configured.basis, scales.radius))
            gaps = Neighbors(halo.geometry.vertices).nearest(points)[1]
            yield from halo.cover(points, gaps + radii)
            yield from meshes.halo(builder.of_points).cover(points, radii)

    def build(self) -> Job[tuple[Ids, Sparse] | None]:
        """Return the ids of the vertices that have weights, and a row for each of the points."""
        if not self._builds:
            return None
        meshes, builder = self._meshes, self._builder
        halo = meshes.halo(builder.of_vertices)
        points = nearby = meshes.vertices(builder.of_points)
        own = slice(None)
        if builder.is_multiscale and len(points):
            first = int(meshes.block(builder.of_points)[0])
            own = slice(first, first + len(points))
            points = meshes.halo(builder.of_points).geometry.vertices
        if self._scales is not None and not self._scales.is_small:
            nearby = meshes.halo(builder.of_points).geometry.vertices
        around = Surroundings(
            self._extent.bounds, nearby, self._point_count, self._scales, halo.watch, halo.confirm
        )
        matrix = yield from halo.exactly(lambda: builder.rows(halo.geometry, points, around))
        used, matrix = matrix.of_rows(own).narrowed()
        return halo.ids[used], matrix


def agree_on_scales(meshes: Meshes, mesh: str, basis: RadialBasis, measures: bool) -> Scales:
    """All ranks call it together. The first of the one participant that `measures` does that."""
    outline = meshes.outlines[mesh]
    bounds = outline.extent.bounds
    has_vertices = mesh in meshes.parts and len(meshes.vertices(mesh))
    own = samples(meshes.vertices(mesh), bounds) if has_vertices else np.empty(0)
    candidates = meshes.post.table(own, bounds.shape[1])[1]

    def job() -> Job[list[float] | None]:
        if not measures or meshes.post.rank > 0:
            return None
        sampled, axes = samples(candidates, bounds), list(range(bounds.shape[1]))
        halo = Halo(outline, with_elements=False)
        yield from halo.approach(sampled)

        def work() -> Scales:
            single = without_copies(halo.geometry.vertices, axes, bounds)
            return measure(single, sampled, basis.vertices_per_cluster, halo.watch)[0]

        return list((yield from halo.exactly(work)))

    (scales,) = meshes.post.gather(meshes.run(job())).values()
    return Scales(*scales)
