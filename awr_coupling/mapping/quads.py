"""Quadrilaterals, which are kept as two triangles each."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from awr_coupling.arrays import Floats
from awr_coupling.errors import UsageError
from awr_coupling.mapping.geometry import Elements
from awr_coupling.mapping.points import in_space, lengths, squared_lengths, text

_ROUNDS = np.array([[0, 1, 2, 3], [0, 1, 3, 2], [0, 2, 1, 3]])
"""The three ways to go round four corners."""


def split_quads(vertices: Floats, quads: NDArray[Any]) -> Elements:
    """Cut convex quads along their shorter diagonals. The corners may come in any order."""
    quads = np.asarray(quads, dtype=np.int64).reshape(-1, 4)
    each = np.arange(len(quads))[:, None]
    corners = in_space(vertices[quads])

    # Only the round that does not cross itself encloses the whole area.
    rounds = corners[:, _ROUNDS]
    normals = np.cross(rounds[:, :, 2] - rounds[:, :, 0], rounds[:, :, 3] - rounds[:, :, 1])
    chosen = squared_lengths(normals).argmax(axis=1)
    order, normal = _ROUNDS[chosen], normals[each, chosen[:, None]]
    ring = corners[each, order]

    sides = np.roll(ring, -1, axis=1) - ring
    turns = (np.cross(sides, np.roll(sides, -1, axis=1)) * normal).sum(axis=-1)
    flawed = (turns <= 1e-12 * squared_lengths(normal)).any(axis=1)
    if flawed.any():
        quad = quads[flawed.argmax()]
        raise UsageError(
            f"The quad of the vertices {quad.tolist()} is degenerate or not convex: its corners "
            f"are {', '.join(text(corner) for corner in vertices[quad])}. Check the vertex ids, "
            "or pass it as triangles."
        )

    # Of equal diagonals, preCICE cuts the one from the corner furthest back along the first side.
    offsets = ring - corners[:, :1]
    start = (offsets * (corners[:, 1:2] - corners[:, :1])).sum(axis=-1).argmin(axis=1)
    first, second = lengths(ring[:, 2:] - ring[:, :2]).T
    shift = np.where(first == second, start % 2, first > second)
    halves = (np.array([0, 1, 2, 0, 2, 3]) + shift[:, None]) % 4
    return np.asarray(quads[each, order[each, halves]].reshape(-1, 3))
