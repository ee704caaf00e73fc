"""This rank's part of the meshes that a solver works on."""

import math
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from awr_coupling import mapping
from awr_coupling.arrays import Floats, Ids, as_floats, as_integers, as_row, as_rows
from awr_coupling.config.model import Mesh
from awr_coupling.errors import UsageError
from awr_coupling.mapping.geometry import Elements, Geometry
from awr_coupling.shield import call_shielded

CORNERS = {"edges": 2, "triangles": 3, "quads": 4, "tetrahedra": 4}
_KEPT = ("edges", "triangles", "tetrahedra")
_SHARE_A_TABLE = {"triangles": "quads", "quads": "triangles"}


class ProvidedMesh:
    """Collects vertices and elements, in any number of calls."""

    def __init__(self, mesh: Mesh) -> None:
        self._mesh = mesh
        self.size = 0
        self._positions: list[Floats] = [np.empty((0, mesh.dimensions))]
        self._elements: dict[str, list[Elements]] = {
            kind: [np.empty((0, corners), np.int64)] for kind, corners in CORNERS.items()
        }
        # What comes one at a time waits in lists: numpy would take ten times as long for each.
        self._single_positions: list[float] = []
        self._single_elements: dict[str, list[int]] = {kind: [] for kind in CORNERS}

    @staticmethod
    def of(mesh: Mesh, geometry: Geometry) -> "ProvidedMesh":
        made = ProvidedMesh(mesh)
        made.add_vertices(geometry.vertices)
        for kind, elements in zip(_KEPT, geometry.elements, strict=True):
            made.add_elements(kind, elements)
        return made

    def add_vertex(self, position: Any) -> int:
        is_plain = type(position) in (list, tuple) and len(position) == self._mesh.dimensions
        if not (is_plain and all(type(x) is float and math.isfinite(x) for x in position)):
            return int(self.add_vertices(as_row(position))[0])
        self._single_positions += position
        self.size += 1
        return self.size - 1

    def add_plain_element(self, kind: str, corners: Sequence[Any]) -> bool:
        """Add an element and return True, unless it needs the checks of `add_elements`."""
        for corner in corners:
            if type(corner) is not int or not 0 <= corner < self.size:
                return False
        if len(set(corners)) < len(corners) or (kind == "tetrahedra" and self._mesh.dimensions < 3):
            return False
        if kind in _SHARE_A_TABLE:
            self._collect_elements(_SHARE_A_TABLE[kind])
        self._single_elements[kind] += corners
        return True

    def add_vertices(self, positions: Any) -> Ids:
        self._collect_positions()
        mesh = self._mesh
        what = f'The positions on the {mesh.dimensions}D mesh "{mesh.name}"'
        points = as_rows(as_floats(positions, what), mesh.dimensions, what, "vertex")
        if not (finite := np.isfinite(points).all(axis=1)).all():
            row = finite.argmin()
            raise UsageError(f"{what} must be finite, but row {row} is {points[row].tolist()}.")
        self._positions.append(points.copy())
        self.size += len(points)
        return np.arange(self.size - len(points), self.size, dtype=np.int32)

    def add_elements(self, kind: str, elements: Any) -> None:
        """Add "edges", "triangles", "quads" or "tetrahedra", each a row of vertex ids."""
        what = f'The vertex ids of the {kind} on "{self._mesh.name}"'
        ids = as_rows(as_integers(elements, what), CORNERS[kind], what, "element")
        if kind == "tetrahedra" and len(ids) and self._mesh.dimensions != 3:
            raise UsageError(f'"{self._mesh.name}" is a 2D mesh, so it can have no tetrahedra.')
        outside = (ids < 0) | (ids >= self.size)
        repeats = (np.diff(np.sort(ids)) == 0).any(axis=1) & (kind != "quads")
        if outside.any():
            raise UsageError(
                f"{what} hold {ids[outside][0]}, but the mesh has {self.size} vertices. "
                "Set the vertices first, and use the ids that you get."
            )
        if repeats.any():
            raise UsageError(
                f"{what} must differ within an element, but one is {ids[repeats][0].tolist()}."
            )
        self._collect_elements(*CORNERS)
        self._append(kind, ids)

    def _append(self, kind: str, ids: Any) -> None:
        if kind == "quads":
            kind, ids = "triangles", call_shielded(partial(mapping.split_quads, self.vertices, ids))
        self._elements[kind].append(ids.astype(np.int64))

    def _collect_elements(self, *kinds: str) -> None:
        for kind in kinds:
            if corners := self._single_elements[kind]:
                self._append(kind, np.reshape(corners, (-1, CORNERS[kind])))
                corners.clear()

    def _collect_positions(self) -> None:
        if self._single_positions:
            self._positions.append(np.reshape(self._single_positions, (-1, self._mesh.dimensions)))
            self._single_positions.clear()

    def geometry(self) -> Geometry:
        self._collect_elements(*CORNERS)
        return Geometry(self.vertices, *(np.concatenate(self._elements[kind]) for kind in _KEPT))

    @property
    def vertices(self) -> Floats:
        self._collect_positions()
        if len(self._positions) > 1:
            self._positions = [np.concatenate(self._positions)]
        return self._positions[0]


class AccessedMesh:
    """A received mesh, of which the solver works on the vertices within a box."""

    def __init__(self, mesh: Mesh) -> None:
        self._mesh = mesh
        self._box: Floats | None = None
        self.vertices: Floats = np.empty((0, mesh.dimensions))

    @property
    def size(self) -> int:
        return len(self.vertices)

    def set_region(self, bounding_box: Any) -> None:
        name, dimensions = self._mesh.name, self._mesh.dimensions
        if self._box is not None:
            raise UsageError(f'The access region of "{name}" is set already. Set one box, once.')
        what = f'The bounds of the access region of "{name}"'
        box = as_floats(bounding_box, what).ravel()
        if len(box) != 2 * dimensions or not (box[::2] <= box[1::2]).all():
            form = ", ".join(f"{axis}_min, {axis}_max" for axis in "xyz"[:dimensions])
            raise UsageError(f"{what} must be [{form}], but are {box.tolist()}.")
        self._box = box.copy()

    def region(self, ranks: int) -> Floats:
        """Return the lowest and the highest corner of the box, on one of so many ranks."""
        if self._box is not None:
            return self._box.reshape(-1, 2).T
        if ranks > 1:
            raise UsageError(
                f'On several ranks, each needs its own part of "{self._mesh.name}". Call '
                "set_mesh_access_region() before initialize()."
            )
        return np.outer([-np.inf, np.inf], np.ones(self._mesh.dimensions))
