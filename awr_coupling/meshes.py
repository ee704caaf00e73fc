"""This rank's part of the meshes that a solver works on."""

from typing import Any

import numpy as np

from awr_coupling import mapping
from awr_coupling.arrays import Floats, Ids, as_floats, as_integers, as_rows
from awr_coupling.config.model import Mesh
from awr_coupling.errors import UsageError
from awr_coupling.mapping.geometry import Elements, Geometry

_CORNERS = {"edges": 2, "triangles": 3, "quads": 4, "tetrahedra": 4}


class ProvidedMesh:
    """Collects vertices and elements, in any number of calls."""

    def __init__(self, mesh: Mesh) -> None:
        self._mesh = mesh
        self.size = 0
        self._positions: list[Floats] = [np.empty((0, mesh.dimensions))]
        self._elements: dict[str, list[Elements]] = {
            kind: [np.empty((0, corners), np.int64)] for kind, corners in _CORNERS.items()
        }

    def add_vertices(self, positions: Any) -> Ids:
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
        ids = as_rows(as_integers(elements, what), _CORNERS[kind], what, "element")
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
        if kind == "quads":
            kind, ids = "triangles", mapping.split_quads(self.vertices, ids)
        self._elements[kind].append(ids.astype(np.int64))

    def geometry(self) -> Geometry:
        kinds = ("edges", "triangles", "tetrahedra")
        return Geometry(self.vertices, *(np.concatenate(self._elements[kind]) for kind in kinds))

    @property
    def vertices(self) -> Floats:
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

    def select(self, whole: Floats, ranks: int) -> Ids:
        """Take this rank's vertices from the whole mesh, and return their places there."""
        inside = np.ones(len(whole), bool)
        if self._box is not None:
            slack = 1e-14 * np.abs(whole).max(initial=0)
            inside &= ((self._box[::2] - slack <= whole) & (whole <= self._box[1::2] + slack)).all(
                1
            )
        elif ranks > 1:
            raise UsageError(
                f'On several ranks, each needs its own part of "{self._mesh.name}". Call '
                "set_mesh_access_region() before initialize()."
            )
        self.vertices = whole[inside]
        return np.flatnonzero(inside).astype(np.int32)
