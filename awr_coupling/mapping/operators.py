"""From a configured mapping to one rank's part of its matrix.

Each method is an interpolation from the vertices of one mesh to the points of another. A
conservative mapping is the transpose of the interpolation in the opposite direction.
"""

import logging
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from awr_coupling.arrays import Floats
from awr_coupling.config.model import MeshMapping
from awr_coupling.errors import UsageError
from awr_coupling.mapping.check import Check, Findings, Interpolation
from awr_coupling.mapping.connectivity import ELEMENT_NAMES, quadrature
from awr_coupling.mapping.geometry import Geometry
from awr_coupling.mapping.nearest_neighbor import search
from awr_coupling.mapping.points import bounds, diameter, lengths, text
from awr_coupling.mapping.projection import project_with_tree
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
    return build_checked(configured, source, target, own, lambda alone: [alone], True)[0]


def build_checked(
    configured: MeshMapping,
    source: Geometry,
    target: Geometry,
    own: slice,
    gather: Callable[[Any], list[Any]],
    is_first: bool,
) -> tuple[Operator | None, dict[str, object]]:
    """Return what `build` does, and what all ranks have found of the mapping, for the record.

    All ranks must call it. `gather` returns a message from each, and the one that `is_first` warns.
    """
    builder = _Builder(configured, speaks=not own.start and own.stop != 0)
    scaled = configured.constraint.startswith("scaled-consistent")
    if not scaled and np.array_equal(source.vertices, target.vertices):
        operator, said, found = None, [], Findings.exact()
        found.figures.update(largest_weight=(1.0, ""), amplification=(1.0, ""))
    else:
        try:
            operator = builder.operator(source, target, own)
        except UsageError as error:
            raise UsageError(f"{builder.title} cannot be built: {error}") from None
        parts = gather((builder.said, tuple(builder.found)))
        said = [message for messages, _ in parts for message in messages]
        found = Findings.combined([findings for _, findings in parts])
    for _, (_, predicate) in sorted(found.warnings.items()):
        said.append(f"{builder.title} {predicate}")
        if is_first:
            _log.warning("%s", said[-1])
    return operator, {
        **{key: getattr(configured, key) for key in ("source", "target", "method", "constraint")},
        **{name: value for name, (value, _) in found.figures.items()},
        "vertices": {name: vertex for name, (value, vertex) in found.figures.items() if vertex},
        "warnings": said,
    }


class _Builder:
    def __init__(self, configured: MeshMapping, speaks: bool) -> None:
        """Of all ranks, only the one that `speaks` warns of what all of them see."""
        self._configured = configured
        self._speaks = speaks
        self._size = 0.0
        self._misplaced = False
        self.title = f'The mapping from "{configured.source}" to "{configured.target}"'
        self.said: list[str] = []
        self.found = Findings.exact()

    def operator(self, source: Geometry, target: Geometry, own: slice) -> Operator:
        configured = self._configured
        rows, columns = (own, _ALL) if configured.direction == "read" else (_ALL, own)
        if len(source.vertices) and len(target.vertices):
            self._compare_extents(np.array([bounds(source.vertices), bounds(target.vertices)]))
        if configured.constraint.startswith("scaled-consistent"):
            return self.scaled(source, target, rows, columns)
        if configured.constraint == "conservative":
            opposite = self.interpolate(configured.target, target, source.vertices, columns, rows)
            return Operator(opposite.transposed())
        return Operator(self.interpolate(configured.source, source, target.vertices, rows, columns))

    def _compare_extents(self, boxes: Floats) -> None:
        small, large = sorted(boxes, key=diameter)
        self._size = diameter(large)
        gap = lengths(np.maximum(boxes[:, 0].max(axis=0) - boxes[:, 1].min(axis=0), 0))
        far = gap > _FAR * self._size > 0
        # A mesh that is one long cell deep has the units of its cross-section.
        axis = (small[1] - small[0]).argmax()
        alike = 0.5 < np.ptp(large[:, axis]) / (np.ptp(small[:, axis]) or np.inf) < 2
        self._misplaced = bool(far or (self._size > _UNLIKE * diameter(small) > 0 and not alike))
        if self._misplaced and self._speaks:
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
            closest, gaps, tree = search(vertices, points[rows])
            made = Interpolation(Sparse.picking(closest, len(vertices)), tree, gaps)
        elif basis is None:
            made = self._project(name, mesh, points[rows])
        else:
            is_global = method.startswith("rbf-global")
            made = radial(basis, is_global, vertices, points, (rows, columns))
        self.found = Check(self._configured, vertices, points, self._size).of(made, rows)
        if self._misplaced:
            self.found.warnings.pop("gap", None)
        return made.matrix.of_columns(columns)

    def _project(self, name: str, mesh: Geometry, points: Floats) -> Interpolation:
        corners = points.shape[1] + (self._configured.method == "linear-cell-interpolation")
        given = (mesh.edges, mesh.triangles, mesh.tetrahedra)
        largest = max((elements.shape[1] for elements in given if len(elements)), default=1)
        if largest < corners and self._speaks:
            lacking = ELEMENT_NAMES[corners]
            self._warn(
                f"falls back to the nearest of the {ELEMENT_NAMES.get(largest, 'vertices')}, since "
                f'"{name}" has no {lacking}. Call set_mesh_{lacking}() before initialize().'
            )
        return Interpolation(*project_with_tree(mesh, points, corners), None)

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
        self.said.append(f"{self.title} {predicate}")
        _log.warning("%s", self.said[-1])
