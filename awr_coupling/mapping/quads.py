"""Quadrilaterals, which are kept as two triangles each."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from awr_coupling.arrays import Floats
from awr_coupling.mapping.geometry import Elements
from awr_coupling.mapping.points import in_space, lengths, squared_lengths

_ROUNDS = np.array([[0, 1, 2, 3], [0, 1, 3, 2], [0, 2, 1, 3]])
"""The three ways to go round four corners."""
_STRAIGHT = 1e-6
"""A corner is straight if its triangle has less than this share of the quad's area."""


def split_quads(vertices: Floats, quads: NDArray[Any]) -> Elements:
    """Cut quads into triangles that cover them.

    A convex one is cut along its shorter diagonal, and its corners may come in any order. Those of
    a concave one go round it, since each order makes another. A collapsed one is its triangle.
    """
    quads = np.asarray(quads, dtype=np.int64).reshape(-1, 4)
    each = np.arange(len(quads))[:, None]
    corners = in_space(vertices[quads])

    # Only the round that does not cross itself encloses the whole area.
    rounds = corners[:, _ROUNDS]
    normals = np.cross(rounds[:, :, 2] - rounds[:, :, 0], rounds[:, :, 3] - rounds[:, :, 1])
    chosen = squared_lengths(normals).argmax(axis=1)
    turns = _turns(rounds[each[:, 0], chosen], normals[each[:, 0], chosen])
    concave = turns.min(axis=1) < -_STRAIGHT
    chosen[concave], turns[concave] = 0, _turns(corners[concave], normals[concave, 0])
    order = _ROUNDS[chosen]
    ring = corners[each, order]

    # Of equal diagonals, preCICE cuts the one from the corner furthest back along the first side.
    offsets = ring - corners[:, :1]
    start = (offsets * (corners[:, 1:2] - corners[:, :1])).sum(axis=-1).argmin(axis=1)
    first, second = lengths(ring[:, 2:] - ring[:, :2]).T
    shift = np.where(first == second, start % 2, first > second)
    # From a corner that does not stick out, only one diagonal runs inside.
    shift = np.where(turns.min(axis=1) <= _STRAIGHT, turns.argmin(axis=1), shift)
    halves = (np.array([0, 1, 2, 0, 2, 3]) + shift[:, None]) % 4
    triangles = quads[each, order[each, halves]].reshape(-1, 3)
    return np.asarray(triangles[(triangles != triangles[:, [1, 2, 0]]).all(axis=1)])


def _turns(rings: Floats, normals: Floats) -> Floats:
    """Return the share of each corner's triangle in its quad's area, negative if it points in."""
    sides = np.roll(rings, -1, axis=1) - rings
    areas = (np.cross(np.roll(sides, 1, axis=1), sides) * normals[:, None]).sum(axis=-1)
    whole = squared_lengths(normals)[:, None]
    return np.asarray(np.divide(areas, whole, out=np.zeros_like(areas), where=whole > 0))
