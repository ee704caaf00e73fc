"""What the just-in-time mappings compute, with no run around them."""

import numpy as np
import pytest
from mapping_cases import ASKEW, SPLINES, arc, cube, dome, linear, matrix, scattered, smooth
from numpy.testing import assert_allclose
from scipy.interpolate import RBFInterpolator
from scipy.spatial import cKDTree

from awr_coupling.config.model.mappings import JustInTime, RadialBasis
from awr_coupling.mapping.just_in_time import PointMapping
from awr_coupling.mapping.points import bounds

C6 = RadialBasis("compact-polynomial-c6", 1.0)
BASES = [
    *(RadialBasis(f"compact-polynomial-c{order}", 0.3) for order in (0, 2, 4, 6, 8)),
    RadialBasis("compact-tps-c2", 0.3),
    RadialBasis("gaussian", 0.3),
    RadialBasis("gaussian", shape_parameter=15, polynomial="off"),
    RadialBasis("multiquadrics", shape_parameter=0.03),
    RadialBasis("inverse-multiquadrics", shape_parameter=0.03, project_to_input=False),
    RadialBasis("volume-splines", vertices_per_cluster=20),
    SPLINES,
]


def prepared(vertices, basis, radius=None):
    everywhere = np.outer([-np.inf, np.inf], np.ones(vertices.shape[1]))
    configured = JustInTime("any", "write", "Mesh", basis, radius)
    return PointMapping(configured, vertices, bounds(vertices)), everywhere


def read(vertices, values, points, basis=None):
    mapping, region = prepared(vertices, basis)
    return mapping.of_values(values.reshape(len(vertices), -1), region).read(points)


def write(vertices, loads, points, basis=None, radius=None):
    mapping, region = prepared(vertices, basis, radius)
    field = mapping.for_loads(loads.size // len(points), region)
    assert field.write(points, loads)
    return mapping.take_loads(field, loads.size // len(points)).squeeze()


def orders(errors):
    return np.log2(np.divide(errors[:-1], errors[1:]))


@pytest.mark.parametrize("dimensions", [2, 3])
def test_the_nearest_neighbor_is_that_of_scipy(dimensions):
    vertices, points = scattered(500, dimensions), scattered(2000, dimensions, 1)
    nearest = cKDTree(vertices).query(points)[1]
    assert (read(vertices, vertices, points) == vertices[nearest]).all()
    expected = np.bincount(nearest, smooth(points), len(vertices))
    assert_allclose(write(vertices, smooth(points), points), expected, rtol=1e-14)


def test_one_cluster_is_a_linear_fit_and_scipys_interpolant_of_the_rest():
    vertices, points = scattered(60, 3), scattered(200, 3, 1)
    terms, at_points = (np.insert(x, 0, 1, axis=1) for x in (vertices, points))
    fit = np.linalg.lstsq(terms, smooth(vertices), rcond=None)[0]
    rest = RBFInterpolator(
        vertices,
        smooth(vertices) - terms @ fit,
        kernel="inverse_multiquadric",
        epsilon=2,
        degree=-1,
    )
    basis = RadialBasis("inverse-multiquadrics", shape_parameter=0.5)
    found = read(vertices, smooth(vertices), points, basis)
    assert_allclose(found, at_points @ fit + rest(points), rtol=1e-10)


@pytest.mark.parametrize("basis", BASES, ids=lambda basis: basis.function)
def test_a_partition_of_unity_gives_what_the_mapping_between_meshes_does(basis):
    vertices = dome(20).vertices + 0.01 * scattered(441, 3) * [1, 1, 0]
    # Between meshes, a cluster is left out unless the points come as near to it as the vertices.
    points = np.vstack([dome(27).vertices, vertices])
    weights = matrix("rbf", vertices, points, basis=basis)
    values, loads = np.sin(3 * vertices), np.cos(3 * points)
    assert_allclose(read(vertices, values, points, basis), weights @ values, atol=1e-8)
    assert_allclose(write(vertices, loads, points, basis), weights.T @ loads, atol=1e-7)


@pytest.mark.parametrize(("basis", "order"), [(None, 1), (SPLINES, 2), (C6, 2)])
def test_the_order_of_reading(basis, order):
    points, errors = scattered(3000, 2), []
    for cells in (16, 32, 64):
        vertices = cube(cells, 2).vertices
        errors.append(
            np.abs(read(vertices, smooth(vertices), points, basis) - smooth(points)).max()
        )
    assert orders(errors).mean() > order - 0.2


@pytest.mark.parametrize(("basis", "order"), [(None, 1), (SPLINES, 2)])
def test_writing_keeps_the_sum_and_has_that_order_in_the_work_of_each_load(basis, order):
    points, errors = scattered(300, 2), []
    loads = np.eye(len(points))
    for cells in (16, 32, 64):
        vertices = cube(cells, 2).vertices
        written = write(vertices, loads, points, basis)
        assert_allclose(written.sum(axis=0), 1, rtol=1e-10)
        errors.append(np.abs(smooth(vertices) @ written - smooth(points)).mean())
    assert orders(errors).mean() > order - 0.2


@pytest.mark.parametrize(
    ("vertices", "points"),
    [
        (
            np.insert(cube(20, 2).vertices, 2, 0, 1) @ ASKEW,
            np.insert(scattered(500, 2), 2, 0, 1) @ ASKEW,
        ),
        (cube(200, 1).vertices * [1, 2] + 1e3, scattered(500, 1) * [1, 2] + 1e3),
        (scattered(1500, 3), 1.4 * scattered(2000, 3, 1) - 0.2),
        (scattered(3, 2), scattered(10, 2, 1)),
    ],
    ids=["plane askew", "line far out", "beyond a cloud", "one triangle"],
)
def test_linear_fields_are_exact(vertices, points):
    assert_allclose(read(vertices, linear(vertices), points, SPLINES), linear(points), atol=1e-7)


@pytest.mark.parametrize("basis", [None, SPLINES])
def test_a_single_vertex_gives_its_value_and_takes_all_loads(basis):
    vertex, points = np.array([[1.0, 2.0]]), scattered(5, 2)
    assert_allclose(read(vertex, np.array([3.0]), points, basis), 3)
    assert write(vertex, np.ones(5), points, basis) == pytest.approx(5)


@pytest.mark.parametrize("basis", [None, SPLINES])
@pytest.mark.parametrize("noise", [0, 1e-9])
def test_a_vertex_given_twice_changes_no_value_and_doubles_no_load(basis, noise):
    vertices, points = arc(150).vertices, arc(211).vertices
    twice = np.vstack([vertices, vertices[70] + noise])
    expected = read(vertices, smooth(vertices), points, basis)
    assert_allclose(read(twice, smooth(twice), points, basis), expected, atol=1e-6)
    assert write(twice, np.ones(len(points)), points, basis).sum() == pytest.approx(len(points))


def test_coarse_graining_is_lucys_kernel():
    vertices, points, radius = scattered(300, 3), scattered(200, 3, 1), 0.3
    p = np.minimum(np.linalg.norm(vertices[:, None] - points, axis=2) / radius, 1)
    kernel = 105 / (16 * np.pi * radius**3) * (1 - 6 * p**2 + 8 * p**3 - 3 * p**4)
    assert_allclose(write(vertices, points, points, radius=radius), kernel @ points, atol=1e-11)


def test_the_density_of_a_particle_integrates_to_its_mass():
    vertices = cube(40, 3).vertices
    density = write(vertices, np.array([7.0]), np.array([[0.51, 0.47, 0.5]]), radius=0.4)
    assert density.sum() / 40**3 == pytest.approx(7, rel=1e-5)


def test_coarse_graining_is_of_second_order_in_its_radius():
    vertex, errors = np.array([[0.3, 0.2, 0.4]]), []
    for radius in (0.4, 0.2, 0.1):
        points = vertex + radius * (2 * cube(30, 3).vertices - 1)
        masses = smooth(points) * (2 * radius / 30) ** 3
        errors.append(abs(write(vertex, masses, points, radius=radius) - smooth(vertex)[0]))
    assert_allclose(orders(errors), 2, atol=0.1)
