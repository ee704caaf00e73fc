"""A hierarchy of bounding boxes, searched for many points at once."""

from collections.abc import Iterator

import numpy as np
from scipy.spatial import KDTree

from awr_coupling.arrays import Floats
from awr_coupling.mapping.points import Indices, squared_lengths

_CHILDREN = 4
_BATCH = 1 << 14


class Boxes:
    """The boxes around elements, whose corners come in the shape (elements, corners, axes)."""

    def __init__(self, corners: Floats) -> None:
        self._order = KDTree(corners.mean(axis=1), leafsize=_CHILDREN).indices
        low, high = corners.min(axis=1)[self._order], corners.max(axis=1)[self._order]
        self._levels = [(low, high)]
        while len(low) > 1:
            starts = np.arange(0, len(low), _CHILDREN)
            low, high = np.minimum.reduceat(low, starts), np.maximum.reduceat(high, starts)
            self._levels.append((low, high))

    def near(
        self, points: Floats, asked: Indices, reach: Floats
    ) -> Iterator[tuple[Indices, Indices]]:
        """Yield, in batches, the pairs of an `asked` point and an element within its `reach`.

        The caller may shorten `reach` between batches.
        """
        pending = [(len(self._levels) - 1, asked, np.zeros_like(asked))]
        while pending:
            level, point, box = pending.pop()
            if len(point) > _BATCH:
                half = len(point) // 2
                pending += [(level, point[half:], box[half:]), (level, point[:half], box[:half])]
                continue
            low, high = self._levels[level]
            positions = points[point]
            gaps = np.maximum(np.maximum(low[box] - positions, positions - high[box]), 0)
            within = squared_lengths(gaps) <= reach[point] ** 2
            point, box = point[within], box[within]
            if level == 0:
                yield point, self._order[box]
            else:
                children = (_CHILDREN * box[:, None] + np.arange(_CHILDREN)).ravel()
                exists = children < len(self._levels[level - 1][0])
                pending.append((level - 1, point.repeat(_CHILDREN)[exists], children[exists]))
