"""From a configured mapping to one rank's part of its matrix.

Each method is an interpolation from the vertices of one mesh to the points of another. A
conservative mapping is the transpose of the interpolation in the opposite direction.
"""

import logging
from typing import NamedTuple

import numpy as np

from awr_coupling.arrays import Floats
from awr_coupling.config.model import MeshMapping
from awr_coupling.errors import UsageError
from awr_coupling.mapping.connectivity import ELEMENT_NAMES, quadrature
from awr_coupling.mapping.geometry import Geometry
from awr_coupling.mapping.nearest_neighbor import nearest
from awr_coupling.mapping.points import diameter, lengths, text
from awr_coupling.mapping.projection import project
from awr_coupling.mapping.radial import radial
from awr_coupling.mapping.sparse import Sparse

_log = logging.getLogger("awr_coupling")
_ALL = slice(None)
_FAR = 0.5
"""A gap between two meshes is suspect from this fraction of the larger one's size."""
_UNLIKE = 20
"""The ratio of sizes that is suspect. That of inches to millimeters is just above it."""


class Operator(NamedTuple):
    matrix: Sparse
    """It has no stored zeros."""
    integrals: tuple[Floats, Floats] | None = None
    """If scaled, each column's weight in the integral over the source and over the whole target."""


def build(
    configured: MeshMapping, source: Geometry, target: Geometry, own: slice
) -> Operator | None:
    """Return a rank's part of a mapping between two whole meshes, or None for the identity.

    `own` is the rank's vertices of the provided mesh: rows on reading, columns on writing.
    """
    scaled = configured.constraint.startswith("scaled-consistent")
    if not scaled and np.array_equal(source.vertices, target.vertices):
        return None
    rows, columns = (own, _ALL) if configured.direction == "read" else (_ALL, own)
    builder = _Builder(configured, speaks=not own.start and own.stop != 0)
    try:
        builder.compare_extents(source.vertices, target.vertices)
        if scaled:
            operator = builder.scaled(source, target, rows, columns)
        elif configured.constraint == "conservative":
            opposite = builder.interpolate(
                configured.target, target, source.vertices, columns, rows
            )
            operator = Operator(opposite.transposed())
        else:
            matrix = builder.interpolate(configured.source, source, target.vertices, rows, columns)
            operator = Operator(matrix)
    except UsageError as error:
        raise UsageError(f"{builder.title} cannot be built: {error}") from None
    return operator


class _Builder:
    def __init__(self, configured: MeshMapping, speaks: bool) -> None:
        """Of all ranks, only the one that `speaks` warns of what all of them see."""
        self._configured = configured
        self._speaks = speaks
        self.title = f'The mapping from "{configured.source}" to "{configured.target}"'

    def compare_extents(self, source: Floats, target: Floats) -> None:
        if not (self._speaks and len(source) and len(target)):
            return
        boxes = np.array([(mesh.min(axis=0), mesh.max(axis=0)) for mesh in (source, target)])
        smaller, larger = sorted(diameter(box) for box in boxes)
        gap = lengths(np.maximum(boxes[:, 0].max(axis=0) - boxes[:, 1].min(axis=0), 0))
        far = gap > _FAR * larger > 0
        if far or larger > _UNLIKE * smaller > 0:
            first, second = (f"from {text(low)} to {text(high)}" for low, high in boxes)
            self._warn(
                f"joins meshes that {'lie far apart' if far else 'differ greatly in size'}: the "
                f"first reaches {first}, the second {second}. Check that both solvers use the "
                "same units and the same origin."
            )

    def scaled(self, source: Geometry, target: Geometry, rows: slice, columns: slice) -> Operator:
        on_source = self._quadrature(self._configured.source, source)
        on_target = self._quadrature(self._configured.target, target)
        matrix = self.interpolate(self._configured.source, source, target.vertices, _ALL, columns)
        shares = matrix.weights * on_target[matrix.entry_rows()]
        mapped = np.bincount(matrix.columns, shares, matrix.width).astype(np.float64)
        return Operator(matrix.of_rows(rows), (on_source[columns], mapped))

    def interpolate(
        self, name: str, mesh: Geometry, points: Floats, rows: slice, columns: slice
    ) -> Sparse:
        """Return a block of the matrix that takes values on `mesh` to values at `points`."""
        vertices, method, basis = mesh.vertices, self._configured.method, self._configured.basis
        if len(vertices) == 0 and len(points) > 0:
            raise UsageError(
                f'"{name}" has no vertices. Call set_mesh_vertices() before initialize().'
            )
        count, width = len(points[rows]), len(vertices[columns])
        if count == 0 or width == 0:
            return Sparse.zeros(count, width)
        if method == "nearest-neighbor":
            matrix = Sparse.picking(nearest(vertices, points[rows]), len(vertices))
        elif basis is None:
            matrix = self._project(name, mesh, points[rows])
        else:
            is_global = method.startswith("rbf-global")
            matrix = radial(basis, is_global, vertices, points, (rows, columns), self._warn)
        return matrix.of_columns(columns)

    def _project(self, name: str, mesh: Geometry, points: Floats) -> Sparse:
        corners = points.shape[1] + (self._configured.method == "linear-cell-interpolation")
        given = (mesh.edges, mesh.triangles, mesh.tetrahedra)
        largest = max((elements.shape[1] for elements in given if len(elements)), default=1)
        if largest < corners and self._speaks:
            lacking = ELEMENT_NAMES[corners]
            self._warn(
                f"falls back to the nearest of the {ELEMENT_NAMES.get(largest, 'vertices')}, since "
                f'"{name}" has no {lacking}. Call set_mesh_{lacking}() before initialize().'
            )
        return project(mesh, points, corners)

    def _quadrature(self, name: str, mesh: Geometry) -> Floats:
        corners = mesh.vertices.shape[1] + self._configured.constraint.endswith("volume")
        weights = quadrature(mesh, corners)
        if weights is None:
            lacking = ELEMENT_NAMES[corners]
            raise UsageError(
                f'"{self._configured.constraint}" integrates over {lacking}, and "{name}" has '
                f"none. Call set_mesh_{lacking}() before initialize()."
            )
        return weights

    def _warn(self, predicate: str) -> None:
        _log.warning("%s %s", self.title, predicate)
