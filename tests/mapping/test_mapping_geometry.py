"""Nearest vertices, projections and quads, against brute force and cases worked out on paper."""

from itertools import permutations

import numpy as np
import pytest
from mapping_cases import ASKEW, cube, dome, linear, matrix, moved, scattered
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import nnls
from scipy.spatial.distance import cdist

from awr_coupling.mapping import split_quads
from awr_coupling.mapping.geometry import Geometry
from awr_coupling.mapping.nearest_neighbor import Neighbors, nearest


def test_the_nearest_vertex_is_that_of_a_full_search():
    candidates, points = scattered(300, 3), scattered(200, 3, seed=1)
    assert_array_equal(nearest(candidates, points), cdist(points, candidates).argmin(axis=1))


@pytest.mark.parametrize("dimensions", [2, 3])
def test_a_tie_goes_to_the_lowest_coordinates(dimensions):
    vertices = np.random.default_rng(0).permutation(cube(4, dimensions).vertices)
    lower = vertices[(vertices < 1).all(axis=1)]
    assert_array_equal(vertices[nearest(vertices, lower + 1 / 8)], lower)


@pytest.mark.parametrize("count", [1, 8, 9, 17, 500])
@pytest.mark.parametrize("dimensions", [1, 2, 3])
def test_several_neighbors_are_those_of_a_full_search_also_at_ties(count, dimensions):
    vertices, points = (np.floor(6 * scattered(n, dimensions, seed=n)) for n in (count, 40))
    distances, tree = cdist(points, vertices), Neighbors(vertices)
    found, gaps = tree.several(points, 12)
    assert_array_equal(found, distances.argsort(axis=1, kind="stable")[:, :12])
    assert_array_equal(gaps, np.sort(distances)[:, :12])
    inside = tree.within(points, 5**0.5)
    assert_array_equal((inside.entry_rows(), inside.columns), np.nonzero(distances < 5**0.5))


def distance_to_hull(corners, point):
    """By least squares over non-negative weights, whose sum a heavy row holds at one."""
    weights = nnls(np.vstack([corners.T, np.full(len(corners), 1e5)]), [*point, 1e5])[0]
    return np.linalg.norm(weights @ corners - point)


@pytest.mark.parametrize(
    ("method", "mesh"),
    [
        ("nearest-projection", moved(dome(5), lambda x: (x ** [4, 1, 1]) @ ASKEW)),
        ("linear-cell-interpolation", moved(cube(2, 3), lambda x: x**2 @ ASKEW)),
        ("linear-cell-interpolation", moved(cube(5, 2), lambda x: x ** [1, 5])),
    ],
)
def test_points_are_projected_to_the_nearest_point_of_the_mesh(method, mesh):
    points = 2 * scattered(60, mesh.vertices.shape[1]) - 0.5
    weights = matrix(method, mesh, points)
    elements = mesh.vertices[max(mesh.triangles, mesh.tetrahedra, key=len)]
    expected = [min(distance_to_hull(corners, point) for corners in elements) for point in points]
    found = np.linalg.norm(weights @ mesh.vertices - points, axis=1)
    assert_allclose(found, expected, atol=1e-7)
    assert weights.data.min() > -1e-12


def test_a_projection_falls_back_from_face_to_edge_to_vertex():
    mesh = Geometry(np.array([[0.0, 0, 0], [1, 0, 0], [0, 1, 0]]), triangles=np.array([[0, 1, 2]]))
    weights = matrix("nearest-projection", mesh, [[0.25, 0.5, 1], [0.25, -1, 1], [2, -1, 0]])
    assert_allclose(weights.toarray(), [[0.25, 0.25, 0.5], [0.75, 0.25, 0], [0, 1, 0]])
    assert weights.nnz == 6


def test_a_long_edge_is_found_behind_many_nearer_vertices():
    crowd = 0.01 * scattered(200, 2) + [0, 0.2]
    mesh = Geometry(
        np.vstack([[[-30, 0], [10, 0]], crowd]), np.arange(202, dtype=np.int64).reshape(-1, 2)
    )
    assert_allclose(matrix("nearest-projection", mesh, [[0, 0.05]]).data, [0.25, 0.75])


def test_many_points_all_find_their_cells():
    mesh, points = cube(20, 2), scattered(20_000, 2)
    mapped = matrix("linear-cell-interpolation", mesh, points) @ linear(mesh.vertices)
    assert_allclose(mapped, linear(points), atol=1e-13)


@pytest.mark.filterwarnings("error")
def test_degenerate_elements_do_no_harm():
    vertices = np.array([[0.0, 0, 0], [1, 0, 0], [2, 0, 0], [2, 0, 0]])
    mesh = Geometry(vertices, np.array([[2, 3]]), np.array([[0, 1, 2]]), np.array([[0, 1, 2, 3]]))
    weights = matrix("linear-cell-interpolation", mesh, [[0.5, 1, 0]])
    assert_allclose(weights @ vertices, [[0.5, 0, 0]])


KITE = np.array([[0.0, 0], [3, -1], [4, 0], [3, 1]])


@pytest.mark.parametrize("vertices", [KITE, KITE @ ASKEW[:2], 1e-9 * KITE])
def test_a_quad_is_cut_along_its_shorter_diagonal_whatever_the_order_of_its_corners(vertices):
    halves = split_quads(vertices, np.array(list(permutations(range(4))))).reshape(-1, 2, 3)
    assert len(halves) == 24
    for pair in halves:
        assert sorted(np.sort(pair).tolist()) == [[0, 1, 3], [1, 2, 3]]


def test_a_square_is_cut_from_its_first_corner():
    halves = split_quads(cube(1, 2).vertices, np.array([[1, 0, 2, 3]]))
    assert set(halves[0]) & set(halves[1]) == {1, 2}


def test_no_quads_give_no_triangles():
    assert split_quads(KITE, np.empty((0, 4), dtype=int)).shape == (0, 3)


def areas(vertices, triangles):
    first, second = (vertices[triangles[:, 1:]] - vertices[triangles[:, :1]]).transpose(1, 0, 2)
    return np.abs(first[:, 0] * second[:, 1] - first[:, 1] * second[:, 0]) / 2


@pytest.mark.parametrize("scale", [1e-9, 1, 1e9])
@pytest.mark.parametrize("dart", [[0.25, 0.25], [0.05, 0.9], [0.49, 0.5]])
def test_a_concave_quad_is_cut_from_the_corner_that_points_in(scale, dart):
    vertices = scale * np.array([[0.0, 0], [1, 0], dart, [0, 1]])
    for quad in (np.roll(ring, turn) for ring in ([0, 1, 2, 3], [3, 2, 1, 0]) for turn in range(4)):
        halves = split_quads(vertices, quad)
        assert sorted(np.sort(halves).tolist()) == [[0, 1, 2], [0, 2, 3]]
        assert areas(vertices, halves).sum() == pytest.approx(scale**2 * sum(dart) / 2)


@pytest.mark.parametrize(
    ("last", "corners"), [([0.5, 0.5], range(4)), ([1, 0], range(4)), ([9, 9], [0, 1, 2, 2])]
)
def test_a_collapsed_quad_covers_its_triangle_whatever_the_order_of_its_corners(last, corners):
    vertices = np.array([[0.0, 0], [1, 0], [0, 1], last])
    for quad in permutations(corners):
        halves = split_quads(vertices, np.array(quad))
        assert areas(vertices, halves).sum() == pytest.approx(0.5)
        assert set(halves.ravel()) == set(corners)
        assert (np.diff(np.sort(halves)) > 0).all()


@pytest.mark.filterwarnings("error")
def test_a_quad_without_area_adds_none():
    vertices = np.array([[0.0, 0], [1, 1], [2, 2], [3, 3]])
    halves = split_quads(vertices, np.array([[0, 1, 2, 3], [0, 0, 1, 1], [2, 2, 2, 2]]))
    assert areas(vertices, halves).tolist() == [0, 0]
