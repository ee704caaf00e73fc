"""Mappings between a mesh and points that come with each call. Only the mesh's side is set up."""

import numpy as np

from awr_coupling import _native
from awr_coupling.arrays import Floats
from awr_coupling.config.model.mappings import JustInTime, RadialBasis
from awr_coupling.mapping.basis_functions import native
from awr_coupling.mapping.clusters import place_clusters
from awr_coupling.mapping.copies import merged, without_copies
from awr_coupling.mapping.grading import Grading
from awr_coupling.mapping.interpolant import check_memory
from awr_coupling.mapping.points import distinct, text
from awr_coupling.mapping.sparse import Lists
from awr_coupling.mapping.surroundings import Scales, measure, samples


class PointMapping:
    """It works on one center for each group of copies among the vertices."""

    def __init__(
        self, configured: JustInTime, vertices: Floats, bounds: Floats, scales: Scales | None = None
    ) -> None:
        """`bounds` are the whole mesh's, and so are the `scales` if the vertices are not all."""
        self._configured, self._size = configured, len(vertices)
        self._dimensions = vertices.shape[1]
        self._radius = configured.radius or 0.0
        if configured.basis is not None and len(vertices):
            self._set_up_clusters(configured.basis, vertices, bounds, scales)
            return
        if configured.radius is None:
            kept = distinct(vertices)
            self._native = _native.PointMapping.nearest_vertex(vertices[kept])
        else:  # A density has its value at every copy.
            kept = np.arange(len(vertices))
            self._native = _native.PointMapping.coarse_graining(vertices, configured.radius)
        self._groups = Lists(np.arange(len(kept) + 1), kept.astype(np.int32))

    def _set_up_clusters(
        self, basis: RadialBasis, vertices: Floats, bounds: Floats, scales: Scales | None
    ) -> None:
        size = basis.vertices_per_cluster
        single = without_copies(vertices, list(range(self._dimensions)), bounds)
        if scales is None:
            scales, centers = measure(single, samples(vertices, bounds), size)
        else:
            centers = merged(single, scales.spacing)
        middles, self._radius = place_clusters(basis, centers.tree, None, bounds, scales)
        middles = middles[centers.tree.nearest(middles)[1] < self._radius]
        grading = Grading(basis, centers.tree, bounds, scales).native
        check_memory(
            min(grading.most(), len(centers.spacings)),
            0,
            'Lower "vertices-per-cluster" on <mapping:rbf-pum-direct>.',
        )
        self._groups = centers.vertices
        self._native = _native.PointMapping.partition_of_unity(
            grading, middles, self._radius, native(basis), basis.polynomial != "off"
        )

    def of_values(self, values: Floats, region: Floats) -> _native.PointField:
        """Return a field to read within a box, given a row of values for each vertex."""
        starts, members = self._groups
        values = values.take(members, axis=0)
        if len(members) >= len(starts):
            values = np.add.reduceat(values, starts[:-1]) / self._groups.lengths[:, None]
        return _native.PointField(self._native, _finite(region), values)

    def for_loads(self, components: int, region: Floats) -> _native.PointField:
        """Return a field to write within a box."""
        zeros = np.zeros((len(self._groups.starts) - 1, components))
        return _native.PointField(self._native, _finite(region), zeros)

    def take_loads(self, field: _native.PointField, components: int) -> Floats:
        """Return a row for each vertex, of what was written since the last time."""
        (starts, members), taken = self._groups, field.take().reshape(-1, components)
        if len(members) >= len(starts):
            sizes = self._groups.lengths
            taken = (taken / sizes[:, None]).repeat(sizes, axis=0)
        loads = np.zeros((self._size, components))
        loads[members] = taken
        return loads

    def warning(self) -> str | None:
        """Return what to say if a point has been too far from the mesh."""
        if (stray := self._native.stray()) is None:
            return None
        found = (
            f"was given the point {text(np.array(stray[: self._dimensions]))}, which is more than "
            f"{self._radius:.3g} away from all vertices"
        )
        if self._configured.basis is None:
            return f'{found}, so its load is lost. Check the point, or raise the "radius".'
        return f"{found}, so it extrapolates. Check that the mesh covers the solver's points."


def _finite(region: Floats) -> Floats:
    return np.asarray(np.nan_to_num(region))
