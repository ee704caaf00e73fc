"""Linear interpolation at the nearest point of a mesh: in a cell, a face or an edge."""

from typing import Any

import numpy as np
from scipy.sparse import csr_matrix

from awr_coupling.arrays import Floats
from awr_coupling.mapping.boxes import Boxes
from awr_coupling.mapping.connectivity import simplices
from awr_coupling.mapping.geometry import Geometry
from awr_coupling.mapping.nearest_neighbor import nearest
from awr_coupling.mapping.points import (
    by_coordinates,
    in_space,
    lengths,
    resolution,
    squared_lengths,
)

_JUST_OUTSIDE = -1e-13


def project(geometry: Geometry, points: Floats, max_corners: int) -> Any:
    """Return the sparse matrix that takes values on a mesh to the points' projections on it.

    Elements with up to `max_corners` corners count, and so does each vertex.
    """
    order = by_coordinates(geometry.vertices)
    mesh = _renumbered(geometry, order)
    vertices, points = in_space(mesh.vertices), in_space(points)
    columns = np.zeros((len(points), max_corners), dtype=np.intp)
    weights = np.zeros((len(points), max_corners))
    columns[:, 0], weights[:, 0] = nearest(vertices, points), 1
    best = lengths(points - vertices[columns[:, 0]])
    on_mesh = resolution(vertices)

    for corners in range(max_corners, 1, -1):
        asked = np.flatnonzero(best > on_mesh)
        if len(asked) == 0 or len(elements := simplices(mesh, corners)) == 0:
            continue
        positions = vertices[elements]
        # Outside of all cells, the nearest point lies on one of their sides.
        is_cell = corners > geometry.vertices.shape[1]
        reach = np.full_like(best, on_mesh) if is_cell else best
        for point, element in Boxes(positions).near(points, asked, reach):
            shares, distances = _feet(positions[element], points[point])
            better = np.flatnonzero(distances < best[point])
            better = better[np.lexsort((element[better], distances[better], point[better]))]
            improved, first = np.unique(point[better], return_index=True)
            winners = better[first]
            best[improved] = distances[winners]
            columns[improved, :corners] = elements[element[winners]]
            weights[improved] = 0
            weights[improved, :corners] = shares[winners]

    rows, slots = np.nonzero(weights)
    entries = weights[rows, slots], (rows, order[columns[rows, slots]])
    return csr_matrix(entries, shape=(len(points), len(vertices)))


def _renumbered(geometry: Geometry, order: Any) -> Geometry:
    number = np.argsort(order)
    elements = (geometry.edges, geometry.triangles, geometry.tetrahedra)
    return Geometry(geometry.vertices[order], *(number[given] for given in elements))


def _feet(corners: Floats, points: Floats) -> tuple[Floats, Floats]:
    """Return the barycentric coordinates of each point's foot on its element, and the distance.

    The distance is infinite if the foot lies outside the element, or the element is degenerate.
    """
    sides, offsets = corners[:, 1:] - corners[:, :1], points - corners[:, 0]
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        along = np.einsum("nsd,nd->ns", _dual(sides), offsets)
        shares = np.column_stack([1 - along.sum(axis=1), along])
        distances = lengths(offsets - np.einsum("ns,nsd->nd", along, sides))
        return shares, np.where((shares >= _JUST_OUTSIDE).all(axis=1), distances, np.inf)


def _dual(sides: Floats) -> Floats:
    """Return the dual basis of each element's sides. Cross products keep thin elements accurate."""
    count = sides.shape[1]
    if count == 1:
        return sides / squared_lengths(sides)[..., None]
    if count == 2:
        sides = np.concatenate([sides, np.cross(sides[:, :1], sides[:, 1:])], axis=1)
    normals = np.cross(sides[:, [1, 2, 0][:count]], sides[:, [2, 0, 1][:count]])
    return np.asarray(normals / (normals[:, 0] * sides[:, 0]).sum(axis=1)[:, None, None])
