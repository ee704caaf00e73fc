"""A rank's piece of an exported mesh: its points and cells, and where they stand among all."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from awr_coupling.arrays import Floats
from awr_coupling.mapping.geometry import Elements, Section
from awr_coupling.mapping.points import by_coordinates, in_space
from awr_coupling.output.writers import Writers

_CORNERS = (2, 3, 4)


class Cells(NamedTuple):
    """Those with one number of corners."""

    own: Elements
    before: int
    """How many the ranks before this one have."""
    total: int

    def ends(self, start: int = 0) -> Elements:
        """Return where each of the own ends in a list of all corners, which begins at `start`."""
        counted = np.arange(self.before + 1, self.before + len(self.own) + 1, dtype=np.int64)
        return start + self.own.shape[1] * counted


class Piece:
    """All ranks make theirs together."""

    def __init__(self, writers: Writers, section: Section) -> None:
        self.writers, self.rank, self._section = writers, writers.rank, section
        self.vertices = section.vertices
        own = [len(section.vertices), *(len(section.cells.get(n, ())) for n in _CORNERS)]
        counts = writers.by_rank(own)
        self._before, self._totals = counts[: self.rank].sum(0).tolist(), counts.sum(0).tolist()
        self.total: int = self._totals[0]
        """The number of vertices of the whole."""

    def once(self, text: str | bytes) -> bytes:
        """Return a part of a file that stands there once, and not for each rank."""
        if self.rank > 0:
            return b""
        return text.encode() if isinstance(text, str) else text

    def cells(self) -> dict[int, Cells]:
        """Return, by their number of corners, the kinds that the whole has.

        A mesh without elements gets a cell for each vertex, or ParaView would show nothing.
        """
        kinds = {
            corners: Cells(self._sorted(corners), before, total)
            for corners, before, total in zip(
                _CORNERS, self._before[1:], self._totals[1:], strict=True
            )
            if total
        }
        places = self._section.first + np.arange(len(self.vertices), dtype=np.int64)
        return kinds or {1: Cells(places[:, None], self._before[0], self.total)}

    def point_data(self, data: Mapping[str, Floats]) -> dict[str, NDArray[Any]]:
        """Return the arrays as VTK has them, where a vector has three components.

        "Rank" is zero, so that a file says the same for any number of ranks.
        """
        arrays: dict[str, NDArray[Any]] = {"Rank": np.zeros(len(self.vertices), np.uint32)}
        return arrays | {n: a[:, 0] if a.shape[1] == 1 else in_space(a) for n, a in data.items()}

    def _sorted(self, corners: int) -> Elements:
        """In this order, the cells of a file are the same for any number of ranks."""
        rows = np.asarray(self._section.cells.get(corners, ()), np.int64).reshape(-1, corners)
        return np.asarray(rows[by_coordinates(rows)])
