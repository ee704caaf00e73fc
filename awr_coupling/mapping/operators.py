"""From a configured mapping to its matrix.

Each method is an interpolation from the vertices of one mesh to the points of another. A
conservative mapping is the transpose of the interpolation in the opposite direction.
"""

import logging
from typing import NamedTuple

import numpy as np

from awr_coupling.arrays import Floats
from awr_coupling.config.model import MeshMapping
from awr_coupling.errors import UsageError
from awr_coupling.mapping.check import Check, Findings, Interpolation
from awr_coupling.mapping.connectivity import ELEMENT_NAMES, quadrature
from awr_coupling.mapping.geometry import Extent, Geometry
from awr_coupling.mapping.multiscale import multiscale
from awr_coupling.mapping.nearest_neighbor import search_with_ties
from awr_coupling.mapping.points import diameter, lengths, resolution, text
from awr_coupling.mapping.projection import project
from awr_coupling.mapping.radial import radial
from awr_coupling.mapping.sparse import Sparse
from awr_coupling.mapping.surroundings import Surroundings

_log = logging.getLogger("awr_coupling")
_FAR = 0.5
"""A gap between two meshes is suspect from this fraction of the larger one's size."""
_UNLIKE = 20
"""The ratio of sizes that is suspect. That of inches to millimeters is just above it."""


class Operator(NamedTuple):
    matrix: Sparse
    """It has no stored zeros."""
    integrals: tuple[Floats, Floats] | None = None
    """If scaled, each column's weight in the integral over the source and over the whole target."""


def build(configured: MeshMapping, source: Geometry, target: Geometry) -> Operator | None:
    """Return the mapping between two whole meshes, or None for the identity."""
    return build_checked(configured, source, target)[0]


def build_checked(
    configured: MeshMapping, source: Geometry, target: Geometry
) -> tuple[Operator | None, dict[str, object]]:
    """Return what `build` does, and what the mapping has found of itself, for the record."""
    is_equal = np.array_equal(source.vertices, target.vertices)
    builder = Builder(configured, Extent.of(source), Extent.of(target), is_equal)
    builder.check_meshes(speaks=True)
    operator = None if builder.is_identity else builder.whole(source, target)
    return operator, builder.record(builder.found, speaks=True)


class Builder:
    """Builds rows of one mapping's interpolation. All ranks can make one, from the extents."""

    def __init__(
        self, configured: MeshMapping, source: Extent, target: Extent, is_equal: bool
    ) -> None:
        """`is_equal` says that both meshes have the same vertices, in the same order."""
        self.configured = configured
        self.is_scaled = configured.constraint.startswith("scaled-consistent")
        self.is_conservative = configured.constraint == "conservative"
        self.is_multiscale = configured.multiscale is not None
        self.is_identity = is_equal and not (self.is_scaled or self.is_multiscale)
        self._extents = {configured.source: source, configured.target: target}
        names = configured.source, configured.target
        self.of_vertices, self.of_points = names[::-1] if self.is_conservative else names
        self.found = Findings.exact()
        if self.is_identity:
            self.found.figures.update(largest_weight=(1.0, ""), amplification=(1.0, ""))
        self._title = f'The mapping from "{configured.source}" to "{configured.target}"'
        self._said: list[str] = []
        self._dimensions = source.bounds.shape[1]
        self._size = max(diameter(source.bounds), diameter(target.bounds))
        self._misplaced = None
        if source.size and target.size and not (self.is_identity or self.is_multiscale):
            self._misplaced = self._compare_extents(np.array([source.bounds, target.bounds]))

    def check_meshes(self, speaks: bool) -> None:
        """Refuse meshes that the mapping cannot work on. The rank that `speaks` warns of others."""
        if self.is_identity:
            return
        if self._misplaced:
            self._warn(self._misplaced, speaks)
        for name, extent in self._extents.items() if self.is_scaled else ():
            if extent.corners < self._integrated_corners:
                lacking = ELEMENT_NAMES[self._integrated_corners]
                raise self._refusal(
                    f'"{self.configured.constraint}" integrates over {lacking}, and "{name}" has '
                    f"none. Call set_mesh_{lacking}() before initialize()."
                )
        name = self.of_vertices
        if not self._extents[self.of_points].size:
            return
        if not self._extents[name].size:
            raise self._refusal(
                f'"{name}" has no vertices. Call set_mesh_vertices() before initialize().'
            )
        if self.projects and (largest := self._extents[name].corners) < self._projected_corners:
            lacking = ELEMENT_NAMES[self._projected_corners]
            self._warn(
                f"falls back to the nearest of the {ELEMENT_NAMES.get(largest, 'vertices')}, since "
                f'"{name}" has no {lacking}. Call set_mesh_{lacking}() before initialize().',
                speaks,
            )

    @property
    def projects(self) -> bool:
        return self.configured.method in ("nearest-projection", "linear-cell-interpolation")

    @property
    def picks(self) -> bool:
        """Whether each point takes the value of its nearest vertex."""
        if self.projects:
            return self._extents[self.of_vertices].corners < 2
        return self.configured.basis is None and not self.is_multiscale

    @property
    def is_global(self) -> bool:
        return self.configured.method.startswith("rbf-global")

    def whole(self, source: Geometry, target: Geometry) -> Operator:
        mesh, points = (target, source) if self.is_conservative else (source, target)
        bounds = self._extents[self.of_vertices].bounds
        around = Surroundings(bounds, points.vertices, len(points.vertices))
        matrix = self.rows(mesh, points.vertices, around)
        if self.is_scaled:
            mapped = matrix.column_sums(self.weights(target))
            return Operator(matrix, (self.weights(source), mapped))
        return Operator(matrix.transposed() if self.is_conservative else matrix)

    def rows(self, mesh: Geometry, points: Floats, around: Surroundings) -> Sparse:
        """Return the matrix that takes values on `mesh` to values at `points`, and check it.

        A multiscale mapping needs all of both.
        """
        vertices, basis = mesh.vertices, self.configured.basis
        if len(points) == 0:
            return Sparse.zeros(0, len(vertices))
        check = Check(self.configured, vertices, points, self._size, around)
        try:
            if self.is_multiscale:
                across_scales = multiscale(self.configured, vertices, points)
                self.found = check.of_multiscale(*across_scales)
                return across_scales.matrix
            if basis is not None:
                made = radial(basis, self.is_global, vertices, points, around)
            elif not self.picks:
                matrix, gaps, tree = project(mesh, points, self._projected_corners, around.bounds)
                around.watch(points, gaps)
                made = Interpolation(matrix, tree, None)
            else:
                round_off = resolution(around.bounds)
                closest, gaps, tree, ties = search_with_ties(vertices, points, round_off)
                around.watch(points, gaps)
                made = Interpolation(Sparse.picking(closest, len(vertices)), tree, gaps, ties=ties)
            made = made._replace(tree=made.tree.watched(around.watch))
            self.found = check.of(made)
        except UsageError as error:
            raise self._refusal(str(error)) from None
        around.confirm()
        if self._misplaced:
            self.found.warnings.pop("gap", None)
        return made.matrix

    def weights(self, part: Geometry) -> Floats:
        """Return each vertex's weight in the integral that a scaled mapping keeps."""
        weights = quadrature(part, self._integrated_corners)
        return np.zeros(len(part.vertices)) if weights is None else weights

    def record(self, found: Findings, speaks: bool) -> dict[str, object]:
        """Return the entry in the run's record, given what all ranks have `found`."""
        for _, (_, predicate) in sorted(found.warnings.items()):
            self._warn(predicate, speaks)
        keys = ("source", "target", "method", "constraint")
        figures = dict(found.figures)
        if self.picks:
            figures["ties"] = found.ties
        return {
            **{key: getattr(self.configured, key) for key in keys},
            **{name: value for name, (value, _) in figures.items()},
            "vertices": {name: vertex for name, (_, vertex) in figures.items() if vertex},
            "warnings": self._said,
        }

    @property
    def _projected_corners(self) -> int:
        return self._dimensions + (self.configured.method == "linear-cell-interpolation")

    @property
    def _integrated_corners(self) -> int:
        return self._dimensions + self.configured.constraint.endswith("volume")

    def _compare_extents(self, boxes: Floats) -> str | None:
        small, large = sorted(boxes, key=diameter)
        gap = lengths(np.maximum(boxes[:, 0].max(axis=0) - boxes[:, 1].min(axis=0), 0))
        far = gap > _FAR * self._size > 0
        # A mesh that is one long cell deep has the units of its cross-section.
        axis = (small[1] - small[0]).argmax()
        alike = 0.5 < np.ptp(large[:, axis]) / (np.ptp(small[:, axis]) or np.inf) < 2
        if not (far or (self._size > _UNLIKE * diameter(small) > 0 and not alike)):
            return None
        first, second = (f"from {text(low)} to {text(high)}" for low, high in boxes)
        return (
            f"joins meshes that {'lie far apart' if far else 'differ greatly in size'}: the "
            f"first reaches {first}, the second {second}. Check that both solvers use the "
            "same units and the same origin."
        )

    def _refusal(self, cause: str) -> UsageError:
        return UsageError(f"{self._title} cannot be built: {cause}")

    def _warn(self, predicate: str, speaks: bool) -> None:
        self._said.append(f"{self._title} {predicate}")
        if speaks:
            _log.warning("%s", self._said[-1])
