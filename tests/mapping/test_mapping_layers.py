"""Meshes that are one long cell deep, or stretched, and vertices that are nearly given twice."""

from dataclasses import replace

import numpy as np
import pytest
from mapping_cases import (
    ASKEW,
    SPLINES,
    arc,
    clusters,
    cube,
    extruded,
    linear,
    matrix,
    ring,
    smooth,
)
from numpy.testing import assert_allclose

from awr_coupling.config.model import RadialBasis

WENDLAND = RadialBasis("compact-polynomial-c6", support_radius=0.02)
AS_RBF = {"vertices_per_cluster": 100, "relative_overlap": 0.3}


@pytest.mark.parametrize(
    "basis", [SPLINES, replace(SPLINES, **AS_RBF), replace(WENDLAND, **AS_RBF)]
)
@pytest.mark.parametrize("depth", [1, 0.15, 0.1, 0.01, 100])
def test_loads_halfway_between_two_rings_go_to_both_alike(caplog, basis, depth):
    nodes, middles = extruded(0.05 * ring(128), [0, depth]), extruded(0.05 * ring(200), [depth / 2])
    loads = matrix("rbf", middles, nodes, "conservative", basis) @ np.ones(200)
    assert_allclose([loads[:128].sum(), loads[128:].sum()], 100, rtol=1e-6)
    assert_allclose(matrix("rbf", nodes, middles, basis=basis) @ nodes[:, 2], depth / 2, rtol=1e-6)
    assert depth < 1 or not caplog.records


def test_a_field_between_two_rings_is_as_accurate_as_on_one():
    nodes, points = extruded(0.05 * ring(128), [0, 1]), extruded(0.05 * ring(200), [0.1, 0.5, 0.7])

    def field(x):
        return np.sin(60 * x[:, 0]) * (1 + x[:, 2])

    mapped = matrix("rbf", nodes, points, basis=replace(WENDLAND, **AS_RBF)) @ field(nodes)
    assert_allclose(mapped, field(points), atol=1e-3)


SECTIONS = {
    "line": lambda count: cube(count, 1).vertices * [1, 0],
    "arc": lambda count: arc(count).vertices,
    "square": lambda count: cube(count // 10, 2).vertices,
}


@pytest.mark.parametrize("section", SECTIONS)
@pytest.mark.parametrize("levels", [[0, 1], [0, 1, 3], [-20, 20]])
def test_linear_fields_are_kept_between_any_layers(section, levels):
    nodes = extruded(SECTIONS[section](150), levels) @ ASKEW
    points = extruded(SECTIONS[section](110), [0.2, 0.5, 0.75, 0.9]) @ ASKEW
    assert_allclose(matrix("rbf", nodes, points) @ linear(nodes), linear(points), atol=1e-8)


def test_linear_fields_are_kept_between_the_sides_of_a_wedge():
    def turned(section, angle):
        x, r = section.T + np.array([[0], [10]])
        return np.column_stack([x, r * np.cos(angle), r * np.sin(angle)])

    nodes = np.vstack([turned(cube(20, 2).vertices, angle) for angle in (-0.04, 0.04)])
    points = np.vstack([turned(cube(7, 2).vertices, angle) for angle in (0, 0.02)])
    assert_allclose(matrix("rbf", nodes, points) @ linear(nodes), linear(points), atol=1e-9)


def test_a_point_close_to_one_wall_takes_nothing_from_the_opposite_one():
    x = cube(200, 1).vertices
    walls, points = extruded(x, [0, 1]), extruded(x[:-1] + 0.002, [0.004])
    assert matrix("rbf", walls, points)[:, 201:].nnz == 0


@pytest.mark.parametrize("project", [True, False])
def test_a_cluster_of_too_few_vertices_spoils_no_linear_field(project):
    mesh, points = cube(25, 2).vertices ** 3, cube(37, 2).vertices
    basis = replace(SPLINES, project_to_input=project)
    assert_allclose(matrix("rbf", mesh, points, basis=basis) @ linear(mesh), linear(points))


ROUNDINGS = {
    "float32": lambda x: x.astype(np.float32).astype(float),
    "10 decimals": lambda x: x.round(10),
    "6 decimals": lambda x: x.round(6),
}


@pytest.mark.parametrize("method", ["rbf", "rbf-global-direct"])
@pytest.mark.parametrize("basis", [SPLINES, RadialBasis("compact-polynomial-c6", 0.3)])
@pytest.mark.parametrize("rounding", ROUNDINGS)
def test_a_seam_with_a_rounded_copy_takes_the_loads_of_a_seam_given_once(
    caplog, method, basis, rounding
):
    once, points = (cube(cells, 2).vertices @ ASKEW[:2] for cells in (14, 17))
    seam = np.arange(7 * 15, 8 * 15)
    twice = np.vstack([once, ROUNDINGS[rounding](once[seam])])
    expected, loads = (
        matrix(method, points, mesh, "conservative", basis) @ np.ones(len(points))
        for mesh in (once, twice)
    )
    assert np.abs(loads).max() < 1.1 * np.abs(expected).max()
    assert_allclose(np.bincount([*range(len(once)), *seam], loads), expected, atol=0.05)
    assert_allclose(loads @ twice, points.sum(axis=0), atol=1e-5)
    assert not caplog.records


def test_a_corner_that_eight_blocks_round_differently_is_one_vertex():
    once, points = cube(4, 3).vertices, cube(5, 3).vertices
    mesh = np.vstack([once, 0.5 + 1e-7 * np.random.default_rng(0).normal(size=(7, 3))])
    expected = matrix("rbf-global-direct", once, points) @ smooth(once)
    assert_allclose(matrix("rbf-global-direct", mesh, points) @ smooth(mesh), expected, atol=1e-6)


def test_a_pole_whose_copies_lie_on_a_tiny_ring_is_one_vertex():
    once = np.vstack([radius * ring(24) for radius in np.linspace(0.1, 1, 10)])
    mesh, points = np.vstack([once, 1e-7 * ring(24)]), 1.2 * cube(9, 2).vertices - 0.6
    expected, loads = (
        matrix("rbf-global-direct", points, nodes, "conservative") @ np.ones(100)
        for nodes in (np.vstack([once, [0, 0]]), mesh)
    )
    assert_allclose(loads, [*expected[:-1], *[expected[-1] / 24] * 24], atol=1e-8)


@pytest.mark.parametrize("count", [6, 40])
def test_the_ends_of_a_slender_body_are_not_taken_for_copies(count):
    nodes = extruded(3e-4 * ring(count), [0, 1])
    points = extruded(3e-4 * ring(7), [0.5])
    assert_allclose(matrix("rbf", nodes, points) @ nodes, points, atol=1e-12)


def test_a_point_on_one_side_of_a_thin_wall_takes_that_sides_value():
    wall = extruded(cube(10, 1).vertices, [0, 1e-6])
    points = [wall[3], wall[14], [0.55, 0]]
    assert_allclose(matrix("rbf", wall, points) @ (wall[:, 1] > 0), [0, 1, 0.5], atol=1e-12)


def test_a_boundary_layer_is_not_taken_for_copies():
    mesh = np.append(0, 2.0 ** np.arange(-30, 1))[:, None] * [1, 0]
    points = (mesh[1:] + mesh[:-1]) / 2
    basis = RadialBasis("volume-splines", polynomial="on")  # On a line, that is piecewise linear.
    mapped = matrix("rbf-global-direct", mesh, points, basis=basis) @ np.arange(32)
    assert_allclose(mapped, np.arange(31) + 0.5, atol=1e-4)


def test_the_clusters_of_a_long_line_reach_its_end_in_any_unit():
    for unit in np.random.default_rng(0).uniform(0.5, 2, 40):
        vertices = cube(3000, 1).vertices * [unit, 0]
        basis = replace(SPLINES, vertices_per_cluster=10)
        assert clusters(basis, vertices, vertices)[0].max() == unit
