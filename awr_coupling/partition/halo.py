"""The chunks of a mesh that a rank has fetched, and the proof that they are enough.

All that it has not fetched lies within boxes that it knows. So a search gives what it would on the
whole mesh if its ball touches none of those. If one does, that box is opened or its chunk fetched,
and the work is done again. No result depends on the partition or on a margin.
"""

import contextlib
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

from awr_coupling import _native
from awr_coupling.arrays import Floats, Ids, Marks
from awr_coupling.mapping.geometry import Geometry
from awr_coupling.mapping.points import resolution
from awr_coupling.partition.outline import Outline
from awr_coupling.partition.post import Job

T = TypeVar("T")
_OUTLINED, _CHUNK, _FETCHED = range(3)


class _MissingError(Exception):
    pass


class Halo:
    def __init__(self, outline: Outline, with_elements: bool) -> None:
        self._outline, self._with_elements = outline, with_elements
        homes = outline.homes
        self._boxes, self._margins, self._homes = outline.boxes, outline.margins, homes
        self._numbers = np.arange(len(homes)) - np.searchsorted(homes, homes)
        self._kinds = np.full(len(homes), _OUTLINED)
        self._lacking: _native.Boxes | None = None
        self._doubts: list[tuple[Floats, Floats]] = []
        self._slack = 2 * resolution(outline.extent.bounds)
        self._is_whole = outline.extent.size == 0
        self.ids: Ids = np.empty(0, np.int32)
        """Of the vertices that are here, in ascending order."""
        self.geometry = Geometry(np.empty((0, outline.boxes.shape[2])))

    def take_whole(self) -> Job[None]:
        if self._is_whole:
            return
        outline = self._outline
        homes = np.flatnonzero(np.diff(outline.starts)).tolist()
        question = outline.mesh, "whole", self._with_elements
        answers = yield {(outline.provider, home): question for home in homes}
        parts = [
            [vertices, *(rows + outline.starts[home] if home else rows for rows in elements)]
            for (_, home), (vertices, *elements) in answers.items()
        ]
        self.geometry = Geometry(*(parts[0] if len(parts) == 1 else _joined(parts)))
        self.ids, self._is_whole = np.arange(outline.extent.size, dtype=np.int32), True

    def approach(self, points: Floats) -> Job[None]:
        """Fetch the chunks that are likely to hold the nearest vertex to each point."""

        def near() -> Marks:
            radii = _native.Boxes(self._boxes).distances(points)
            widened = self._boxes + self._margins[:, None, None] * np.array([[-1], [1]])
            return _native.Boxes(widened).touched(points, radii)[0]

        if len(points):
            yield from self._take(near)

    def cover(self, points: Floats, radii: Floats) -> Job[None]:
        """Fetch all that lies within these balls."""

        def touched() -> Marks:
            marks: Marks = self._kinds != _FETCHED
            marks[marks] = self._not_here().touched(points, radii + self._slack)[0]
            return marks

        if len(points):
            yield from self._take(touched)

    def cover_box(self, box: Floats) -> Job[None]:
        yield from self._take(
            lambda: ((self._boxes[:, 0] <= box[1]) & (box[0] <= self._boxes[:, 1])).all(axis=1)
        )

    def watch(self, points: Floats, radii: Floats) -> None:
        """Note balls in which work has looked for vertices. An infinite one found too few."""
        if not self._is_whole:
            lacking = self._not_here()
            if not (finite := np.isfinite(radii)).all():
                radii = np.where(finite, radii, 2 * lacking.distances(points))
            if (marks := lacking.touched(points, radii + self._slack)[1]).any():
                self._doubts.append((points[marks], radii[marks]))

    def confirm(self) -> None:
        """End the work of `exactly`, if it may have missed a vertex."""
        if self._doubts:
            raise _MissingError

    def exactly(self, work: Callable[[], T]) -> Job[T]:
        """Return what work on `geometry` gives on the whole mesh. It calls `watch` as it goes."""
        while True:
            with contextlib.suppress(_MissingError):
                result = work()
                self.confirm()
                return result
            doubts, self._doubts = self._doubts, []
            yield from self.cover(*_joined(doubts))

    def _not_here(self) -> _native.Boxes:
        if self._lacking is None:
            self._lacking = _native.Boxes(self._boxes[self._kinds != _FETCHED])
        return self._lacking

    def _take(self, wanted: Callable[[], Marks]) -> Job[None]:
        if not len(self._boxes):
            yield from self.take_whole()
        if self._is_whole:
            return
        while (closed := (marks := wanted()) & (self._kinds == _OUTLINED)).any():
            yield from self._open(closed)
        if (marks := marks & (self._kinds == _CHUNK)).any():
            yield from self._fetch(marks)

    def _ask(self, marks: Marks, method: str, *arguments: Any) -> Job[dict[int, Any]]:
        mesh, provider = self._outline.mesh, self._outline.provider
        homes, numbers = self._homes[marks], self._numbers[marks]
        answers = yield {
            (provider, home): (mesh, method, numbers[homes == home], *arguments)
            for home in np.unique(homes).tolist()
        }
        self._lacking = None
        return {home: answer for (_, home), answer in answers.items()}

    def _open(self, marks: Marks) -> Job[None]:
        """Put the boxes of their chunks in the place of these."""
        answers = yield from self._ask(marks, "chunk_boxes")
        columns = self._boxes, self._margins, self._homes, self._numbers, self._kinds
        parts = [[column[~marks] for column in columns]]
        opened = np.flatnonzero(marks)
        for home, rows in answers.items():
            for old, boxes in zip(opened[self._homes[opened] == home], rows, strict=True):
                count = len(boxes)
                numbers = self._numbers[old] * count + np.arange(count)
                margins, homes = np.full(count, self._margins[old]), np.full(count, home)
                parts.append([boxes, margins, homes, numbers, np.full(count, _CHUNK)])
        self._boxes, self._margins, self._homes, self._numbers, self._kinds = _joined(parts)

    def _fetch(self, marks: Marks) -> Job[None]:
        answers = yield from self._ask(marks, "chunks", self._with_elements)
        self._kinds[marks] = _FETCHED
        here = self.geometry
        parts = [[self.ids, here.vertices, *(self.ids[rows] for rows in here.elements)]]
        for home, (places, vertices, *elements) in answers.items():
            first = np.int32(self._outline.starts[home])
            parts.append([places + first, vertices, *(rows + first for rows in elements)])
        ids, vertices, *elements = _joined(parts)
        self.ids, kept = np.unique(ids, return_index=True)
        self.geometry = Geometry(vertices[kept], *(self.ids.searchsorted(e) for e in elements))
        self._is_whole = bool((self._kinds == _FETCHED).all())


def _joined(parts: list[Any]) -> list[Any]:
    return [np.concatenate(column) for column in zip(*parts, strict=True)]
