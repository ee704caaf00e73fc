"""A rank's own part of a mesh, cut into small chunks that other ranks can ask for."""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from awr_coupling import _native
from awr_coupling.arrays import Floats, Ids
from awr_coupling.mapping.connectivity import quadrature, simplices
from awr_coupling.mapping.geometry import Elements, Geometry
from awr_coupling.mapping.points import lengths

_CHUNK = 64
"""The most vertices in one."""
_BOXES = 4
"""The most that all ranks are told of. Each is around an equal number of chunks."""
_MARGIN = 0.25
"""Of a chunk's diagonal. That is two or three spacings on a surface, and one in a volume."""


class Part:
    """An element belongs to the chunk of its first corner, and lies within that chunk's box."""

    def __init__(self, geometry: Geometry, is_cut: bool) -> None:
        """Unless it `is_cut`, it has no boxes, and can be had only whole."""
        self.geometry = geometry
        count, dimensions = geometry.vertices.shape
        self.boxes, self.margins = np.empty((0, 2, dimensions)), np.empty(0)
        if not (is_cut and count):
            return
        chunks = 1 << ((count - 1) // _CHUNK).bit_length()
        order = _native.chunk_order(geometry.vertices, chunks)
        starts = np.arange(chunks + 1) * count // chunks
        self._chunk_of = np.empty(count, np.int32)
        self._chunk_of[order] = np.repeat(np.arange(chunks), np.diff(starts))
        boxes = _boxes(geometry.vertices, order, starts[:-1])
        groups = min(chunks, _BOXES)
        diagonals = lengths(boxes[:, 1] - boxes[:, 0]).reshape(groups, -1)
        self.margins = _MARGIN * np.median(diagonals, axis=1)
        for elements in filter(len, geometry.elements):
            self._widen(boxes, elements)
        self._chunks = boxes.reshape(groups, -1, 2, dimensions)
        self.boxes = np.stack([self._chunks[:, :, 0].min(1), self._chunks[:, :, 1].max(1)], axis=1)

    def chunk_boxes(self, numbers: NDArray[np.intp]) -> Floats:
        """Return a row of the chunks' boxes for each of these boxes."""
        return self._chunks[numbers]

    def chunks(self, numbers: NDArray[np.intp], with_elements: bool) -> list[Any]:
        """Return the vertices' places in the part, their coordinates, and the elements."""
        wanted = np.zeros(self._chunks.shape[0] * self._chunks.shape[1], dtype=bool)
        wanted[numbers] = True
        marks = wanted[self._chunk_of]
        elements = [
            given[marks[given[:, 0]]] if with_elements else given[:0]
            for given in self.geometry.elements
        ]
        for chosen in elements:
            marks[chosen] = True
        places = np.flatnonzero(marks).astype(np.int32)
        return [places, self.geometry.vertices[places], *elements]

    def whole(self, with_elements: bool) -> list[Any]:
        elements = (given if with_elements else given[:0] for given in self.geometry.elements)
        return [self.geometry.vertices, *elements]

    def vertices(self, places: Ids) -> Floats:
        return self.geometry.vertices[places]

    def cells(self, first: int, end: int) -> list[Elements]:
        """Return the edges, triangles and tetrahedra whose lowest corner is in a range."""
        return [rows[slice(*np.searchsorted(rows[:, 0], [first, end]))] for rows in self._cells]

    def areas(self, places: Ids) -> Floats:
        return self._areas[places]

    @cached_property
    def _areas(self) -> Floats:
        count, dimensions = self.geometry.vertices.shape
        areas = quadrature(self.geometry, dimensions)
        return np.zeros(count) if areas is None else areas

    @cached_property
    def _cells(self) -> list[Elements]:
        return [simplices(self.geometry, corners) for corners in (2, 3, 4)]

    def _widen(self, boxes: Floats, elements: Elements) -> None:
        of_elements = self._chunk_of[elements[:, 0]]
        order = np.argsort(of_elements)
        chunks, starts = np.unique(of_elements[order], return_index=True)
        around = _boxes(self.geometry.vertices, elements[order].ravel(), starts * elements.shape[1])
        boxes[chunks, 0] = np.minimum(boxes[chunks, 0], around[:, 0])
        boxes[chunks, 1] = np.maximum(boxes[chunks, 1], around[:, 1])


def _boxes(vertices: Floats, order: NDArray[Any], starts: NDArray[Any]) -> Floats:
    """Return the box around each run of the vertices in this order."""
    boxes = np.empty((len(starts), 2, vertices.shape[1]))
    for axis in range(vertices.shape[1]):
        coordinates = vertices[order, axis]
        boxes[:, 0, axis] = np.minimum.reduceat(coordinates, starts)
        boxes[:, 1, axis] = np.maximum.reduceat(coordinates, starts)
    return boxes
