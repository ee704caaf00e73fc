"""The geometric multiscale mappings, between a model of few dimensions and one of more.

An axial mapping joins their ends: a point or a line to a cross-section. A radial one joins a line
to the body around it. The profiles and their factors are preCICE's.
"""

from typing import NamedTuple

import numpy as np

from awr_coupling.arrays import Floats, Ids
from awr_coupling.config.model.mappings import MeshMapping, Multiscale
from awr_coupling.errors import UsageError
from awr_coupling.mapping.nearest_neighbor import Neighbors
from awr_coupling.mapping.points import Indices, bounds, distinct, in_space, lengths, text
from awr_coupling.mapping.sparse import Sparse, starts_of

_BEYOND = 1.05
"""Of the radius: a vertex that is further out is not on the cross-section."""
_DUCT_PEAK, _DUCT_POWER = 2.096, 0.879
"""Laminar flow in a square duct is about peak · mean · ((1 - x²)(1 - y²)) ** power."""
_CHANNEL_PEAK, _PIPE_PEAK = 1.5, 2.0
_PIPE_TO_CHANNEL, _DUCT_TO_CHANNEL = 9 / 8, 1.03745
"""Of the mean along a chord: the value of a channel flow with the same overall mean."""
_AT_THE_WALL = 1e-12
"""The least 1 - x² that is divided by."""


class AcrossScales(NamedTuple):
    matrix: Sparse
    gaps: Floats
    """For each point, the furthest that it is from a vertex that gives it its value."""
    warning: str | None


def multiscale(configured: MeshMapping, vertices: Floats, points: Floats) -> AcrossScales:
    """Return the matrix from all `vertices` of the source to all `points` of the target."""
    settings, names = configured.multiscale, (configured.source, configured.target)
    assert settings is not None
    few, many = (vertices, points) if settings.spreads else (points, vertices)
    name, other = names if settings.spreads else names[::-1]
    kept = _without_copies(few)
    _check_count(settings, len(kept), name)
    if settings.spreads:
        homes = kept[_homes(settings, few[kept], many)].astype(np.int32)
        gaps = lengths(many - few[homes])
        weights = _spread_profile(settings, few, many, homes, gaps, other)
        matrix = Sparse(np.arange(len(many) + 1), homes, weights, len(few))
        return AcrossScales(matrix.where(weights != 0), gaps, _off_center(settings, few, name))

    counted = _without_copies(many)
    homes = _homes(settings, few[kept], many[counted])
    sizes = np.bincount(homes, minlength=len(kept))
    own = _homes(settings, few[kept], few)
    counts, starts = sizes[own], starts_of(sizes[own])
    places = np.arange(starts[-1]) + np.repeat(starts_of(sizes)[own] - starts[:-1], counts)
    columns = counted[np.argsort(homes, kind="stable")[places]].astype(np.int32)
    weights = np.repeat(_collect_profile(settings, few) / np.maximum(counts, 1), counts)
    gaps, warning = np.zeros(len(few)), _off_center(settings, few, name)
    distances = lengths(many[columns] - few.repeat(counts, axis=0))
    gaps[counts > 0] = np.maximum.reduceat(distances, starts[:-1][counts > 0])
    if not counts.all():
        lack = (
            f'no vertex of "{other}" is nearest to the vertex {text(few[counts.argmin()])} of '
            f'"{name}"'
        )
        advice = f'Make "{name}" coarser, and check that the meshes cover the same length.'
        if settings.dimension is None:
            raise UsageError(f"{lack}, so that has no mean. {advice}")
        warning = f"finds that {lack}, so that gets zero. {advice}"
    matrix = Sparse(starts, columns, weights, len(many))
    return AcrossScales(matrix.where(weights != 0), gaps, warning)


def _without_copies(vertices: Floats) -> Indices:
    """Return the first copy of each vertex, in the mesh's order."""
    # Most meshes have no copies, which shows on a line askew to any grid, and at less cost.
    along = sum(axis * np.e**-power for power, axis in enumerate(vertices.T))
    if np.diff(np.sort(along)).all():
        return np.arange(len(vertices))
    return np.sort(distinct(vertices))


def _check_count(settings: Multiscale, count: int, name: str) -> None:
    role = f'as the mesh of fewer dimensions in multiscale-dimension="{settings.dimension}"'
    advice = 'Check that, and "multiscale-type".'
    if settings.dimension in ("1d-2d", "1d-3d") and count > 1:
        raise UsageError(f'"{name}" has {count} vertices, but must have one {role}. {advice}')
    if settings.dimension == "2d-3d" and count == 1:
        raise UsageError(f'"{name}" has one vertex, but must have a line of them {role}. {advice}')


def _homes(settings: Multiscale, few: Floats, many: Floats) -> Ids:
    """Return the nearest of the `few` to each of the `many`: along the axis, if it is radial."""
    if len(few) == 1:
        return np.zeros(len(many), np.int32)
    if settings.dimension is not None:
        return Neighbors(few).nearest(many)[0]
    stations, firsts = np.unique(few[:, settings.axis], return_index=True)
    borders = (stations[:-1] + stations[1:]) / 2
    return np.asarray(firsts[np.searchsorted(borders, many[:, settings.axis])], np.int32)


def _spread_profile(
    settings: Multiscale, few: Floats, many: Floats, homes: Ids, gaps: Floats, name: str
) -> Floats:
    """Return the factor from its home's value to that of each of the `many`."""
    outward = gaps / settings.radius
    if settings.dimension in ("1d-2d", "1d-3d"):
        across = np.delete(in_space(many - few[0]), settings.axis, axis=1) / settings.radius
        out = np.maximum(*np.abs(across).T) if settings.is_square else outward
        if out.max() > _BEYOND:
            raise UsageError(
                f'the vertex {text(many[out.argmax()])} of "{name}" is {out.max():.3g} times the '
                f'"multiscale-radius" away from {text(few[0])}. Check the radius, and that the one '
                "vertex is in the middle of the cross-section."
            )
    if not settings.is_parabolic:
        return np.ones(len(many))
    if settings.dimension == "1d-2d":
        return _CHANNEL_PEAK * (1 - outward**2)
    if settings.dimension == "1d-3d":
        if settings.is_square:
            first, second = _parabola(across).T
            return np.asarray(_DUCT_PEAK * (first * second) ** _DUCT_POWER)
        return _PIPE_PEAK * (1 - outward**2)
    if settings.is_square:
        along = np.maximum(_parabola(_along(settings, few)), _AT_THE_WALL) ** (_DUCT_POWER - 1)
        factors = along[homes] * _parabola(outward) ** _DUCT_POWER
        return np.asarray(_DUCT_PEAK / _CHANNEL_PEAK * factors)
    half_chords = np.zeros(len(few))
    np.maximum.at(half_chords, homes, gaps)
    outward = np.divide(gaps, half_chords[homes], out=np.zeros_like(gaps), where=gaps > 0)
    return _PIPE_PEAK / _CHANNEL_PEAK * (1 - outward**2)


def _collect_profile(settings: Multiscale, few: Floats) -> Floats:
    """Return the factor from the mean of its vertices to the value of each of the `few`."""
    if settings.dimension != "2d-3d" or not settings.is_parabolic:
        return np.ones(len(few))
    if settings.is_square:
        return _DUCT_TO_CHANNEL * _parabola(_along(settings, few)) ** (1 - _DUCT_POWER)
    return np.full(len(few), _PIPE_TO_CHANNEL)


def _off_center(settings: Multiscale, line: Floats, name: str) -> str | None:
    if settings.dimension == "2d-3d" and settings.is_parabolic and settings.is_square:
        out = np.abs(_along(settings, line))
        if out.max() > _BEYOND:
            return (
                f'finds the vertex {text(line[out.argmax()])} of "{name}" outside of the duct, '
                "whose profile is centered on the coordinate 0 along the line. Move the meshes "
                'there, and check the "multiscale-radius".'
            )
    return None


def _along(settings: Multiscale, line: Floats) -> Floats:
    """Return the coordinate in which a line is longest, in radii."""
    low, high = bounds(line)
    return np.asarray(line[:, (high - low).argmax()] / settings.radius)


def _parabola(x: Floats) -> Floats:
    return np.asarray(np.maximum(1 - x**2, 0))
