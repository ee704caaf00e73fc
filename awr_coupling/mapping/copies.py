"""Vertices that are given twice, exactly or nearly. No interpolant can pass through both.

How near is near depends only on the vertices around, since a copy may have been rounded to any
number of digits, in any unit, before any shift.
"""

from typing import NamedTuple

import numpy as np

from awr_coupling.arrays import Floats, Ids
from awr_coupling.errors import UsageError
from awr_coupling.mapping.nearest_neighbor import Neighbors
from awr_coupling.mapping.points import Indices, by_coordinates, distinct, lengths, resolution, text
from awr_coupling.mapping.sparse import Lists, starts_of

_NEAR = 1e-3
"""Vertices are near-copies if they are closer than this share of the way to any other."""
_MOST = 8
"""In one group: so many blocks of a mesh meet in a corner."""
_MOST_AT_A_POLE = 1024


class Centers(NamedTuple):
    """The places of the basis functions, sorted by coordinates."""

    tree: Neighbors
    spacings: Floats
    """From each to its nearest."""
    vertices: Lists
    """For each, the vertices whose mean it is, in place and in value."""


def without_copies(vertices: Floats, live: list[int], bounds: Floats) -> Centers:
    """Return the first of each group of vertices that agree to round-off, on the `live` axes."""
    kept = distinct(vertices).astype(np.int32)
    tolerance = resolution(bounds)
    centers = _centers(vertices[kept], _singly(kept))
    if centers.spacings.min() <= tolerance:
        kept = np.delete(kept, centers.tree.pairs(tolerance)[1])
    if len(kept) < len(centers.spacings) or len(live) < vertices.shape[1]:
        centers = _centers(vertices[kept][:, live], _singly(kept))
    if len(live) < vertices.shape[1] and centers.spacings.min() <= tolerance:
        place = centers.tree.vertices[[centers.spacings.argmin()]]
        one, other = vertices[kept[centers.tree.several(place, 2)[0][0]]]
        raise UsageError(
            f"the vertices {text(one)} and {text(other)} differ only along a dead axis. Remove "
            'the attribute ("x-dead", "y-dead" or "z-dead"): flat meshes do not need it.'
        )
    return centers


def merged(single: Centers, typical_spacing: float) -> Centers:
    """Put one center in the middle of each group of near-copies, which keeps linear fields."""
    places = single.tree.vertices
    firsts = np.arange(len(places))
    suspects = np.flatnonzero(single.spacings < _NEAR * _reaches(places))
    firsts[suspects] = _firsts(single.tree, suspects, _MOST)

    # More vertices are one only if they are also tiny beside most of the mesh, as at a pole.
    tiny = _NEAR * typical_spacing
    crowded = np.flatnonzero(single.spacings < tiny)
    spans = single.tree.several(places[crowded], _MOST + 1)[1][:, -1]
    crowded, spans = crowded[spans < tiny], spans[spans < tiny]
    # Nothing else is near a group, so a fine patch of more vertices holds none.
    counts = single.tree.counts(places[crowded], spans / _NEAR, _MOST_AT_A_POLE + 1)
    most, crowded = min(len(crowded), _MOST_AT_A_POLE), crowded[counts <= _MOST_AT_A_POLE]
    firsts[crowded] = _firsts(single.tree, crowded, most, tiny)
    if (firsts == np.arange(len(places))).all():
        return single
    leaders, groups, sizes = np.unique(firsts, return_inverse=True, return_counts=True)
    if len(leaders) == 2 and sizes.min() > 2:  # The two ends of a slender body.
        return single
    shifts = [np.bincount(groups, axis) for axis in (places - places[firsts]).T]
    means = places[leaders] + np.column_stack(shifts) / sizes[:, None]
    order = by_coordinates(means)
    members = single.vertices.members[np.argsort(np.argsort(order)[groups], kind="stable")]
    return _centers(means[order], Lists(starts_of(sizes[order]), members))


def _firsts(tree: Neighbors, suspects: Indices, most: int, widest: float = np.inf) -> Indices:
    """Return the first vertex of each one's group, which may be only itself."""
    around, distances = tree.several(tree.vertices[suspects], most + 1)
    ends_group = distances[:, :-1] < np.minimum(_NEAR * distances[:, 1:], widest)
    in_group = np.logical_or.accumulate(ends_group[:, ::-1], axis=1)[:, ::-1]
    count = len(tree.vertices)
    return np.minimum(
        np.where(in_group, around[:, :-1], count).min(axis=1, initial=count), suspects
    )


def _singly(vertices: Ids) -> Lists:
    return Lists(np.arange(len(vertices) + 1), vertices)


def _centers(places: Floats, vertices: Lists) -> Centers:
    tree = Neighbors(places)
    spacings = tree.several(places, 2)[1][:, 1] if len(places) > 1 else np.full(1, np.inf)
    return Centers(tree, spacings, vertices)


def _reaches(places: Floats) -> Floats:
    """Return for each place a distance within which there are more than a group, without search."""
    firsts = np.arange(0, max(len(places) - _MOST, 1), _MOST + 1)
    spans = lengths(np.maximum.reduceat(places, firsts) - np.minimum.reduceat(places, firsts))
    return np.repeat(spans, np.diff(firsts, append=len(places)))
