"""Radial basis functions, against scipy's interpolator and against their definitions."""

from dataclasses import replace

import numpy as np
import pytest
from mapping_cases import (
    ASKEW,
    SPLINES,
    clusters,
    configured,
    cube,
    linear,
    matrix,
    scattered,
    smooth,
)
from numpy.testing import assert_allclose
from scipy.integrate import cumulative_trapezoid
from scipy.interpolate import RBFInterpolator
from scipy.spatial.distance import cdist

from awr_coupling import UsageError
from awr_coupling.config.model import RadialBasis
from awr_coupling.mapping import build
from awr_coupling.mapping.basis_functions import evaluate
from awr_coupling.mapping.geometry import Geometry

VERTICES, POINTS = scattered(40, 3), scattered(25, 3, seed=1)


@pytest.mark.filterwarnings("ignore:.*`degree` should not be below")
@pytest.mark.parametrize("polynomial", ["on", "off", "separate"])
@pytest.mark.parametrize(
    ("basis", "kernel", "epsilon"),
    [
        (SPLINES, "thin_plate_spline", 1),
        (RadialBasis("volume-splines"), "linear", 1),
        (RadialBasis("multiquadrics", shape_parameter=0.25), "multiquadric", 4),
        (RadialBasis("inverse-multiquadrics", shape_parameter=0.25), "inverse_multiquadric", 4),
        (RadialBasis("gaussian", shape_parameter=2), "gaussian", 2),
        (RadialBasis("gaussian", support_radius=2), "gaussian", np.sqrt(np.log(1e9)) / 2),
    ],
)
def test_the_global_mapping_is_scipys_interpolant(basis, kernel, epsilon, polynomial):
    values, trend = smooth(VERTICES), 0
    basis = replace(basis, polynomial=polynomial)
    mapped = matrix("rbf-global-direct", VERTICES, POINTS, basis=basis) @ values
    if polynomial == "separate":
        terms, at_points = (np.insert(x, 0, 1, axis=1) for x in (VERTICES, POINTS))
        coefficients = np.linalg.lstsq(terms, values, rcond=None)[0]
        values, trend = values - terms @ coefficients, at_points @ coefficients
    degree = 1 if polynomial == "on" else -1
    expected = RBFInterpolator(VERTICES, values, kernel=kernel, epsilon=epsilon, degree=degree)
    assert_allclose(mapped, trend + expected(POINTS), rtol=1e-9)


@pytest.mark.parametrize("radius", [0.07, 0.4, 3])
def test_a_large_system_with_a_narrow_or_a_full_band_gives_the_plain_solution(radius):
    vertices, points = scattered(900, 2), scattered(700, 2, seed=1)
    basis = RadialBasis("compact-polynomial-c0", radius, polynomial="off")
    system, at_points = (
        np.maximum(1 - cdist(x, vertices) / radius, 0) ** 2 for x in (vertices, points)
    )
    weights = matrix("rbf-global-direct", vertices, points, basis=basis).toarray()
    assert_allclose(weights, np.linalg.solve(system, at_points.T).T, atol=1e-9)


@pytest.mark.parametrize(
    ("basis", "error"),
    [
        (replace(SPLINES, polynomial="on"), 2e-3),
        (RadialBasis("gaussian", shape_parameter=1), 1e-4),  # Not definite, by round-off.
    ],
)
def test_a_large_system_that_is_not_definite_is_solved_too(basis, error):
    vertices, points = cube(30, 2).vertices, scattered(700, 2)
    mapped = matrix("rbf-global-direct", vertices, points, basis=basis) @ smooth(vertices)
    assert_allclose(mapped, smooth(points), atol=error)


def test_a_large_singular_system_is_refused():
    basis = RadialBasis("multiquadrics", shape_parameter=1e12)
    with pytest.raises(UsageError, match=r"961 vertices around \(0.5, 0.5\) is singular"):
        matrix("rbf-global-direct", cube(30, 2), scattered(700, 2), basis=basis)


@pytest.mark.parametrize("k", range(5))
def test_the_compact_polynomials_are_wendlands_repeated_integrals(k):
    p = np.linspace(0, 1.5, 15001)
    expected = np.maximum(1 - p, 0) ** (k + 2)
    for _ in range(k):
        expected = cumulative_trapezoid((p * expected)[::-1], -p[::-1], initial=0)[::-1]
    values = evaluate(RadialBasis(f"compact-polynomial-c{2 * k}", 2), 2 * p)
    assert_allclose(values / values[0], expected / expected[0], atol=1e-6)


def test_the_compact_spline_falls_from_one_and_ends_smoothly():
    values = evaluate(RadialBasis("compact-tps-c2", 2), np.array([0, 1.96, 1.98, 2, 3]))
    assert values[[0, 3, 4]].tolist() == [1, 0, 0]
    assert values[1] / values[2] == pytest.approx(2**5, rel=0.05)


def test_a_dead_axis_is_left_out_of_the_distances():
    basis = replace(SPLINES, dead_axes=(1,))
    weights = matrix("rbf-global-direct", VERTICES, POINTS, basis=basis)
    flat = matrix("rbf-global-direct", VERTICES[:, ::2], POINTS[:, ::2])
    assert_allclose(weights.toarray(), flat.toarray(), atol=1e-10)


def test_vertices_that_differ_only_along_a_dead_axis_are_named():
    vertices, basis = [[0, 0], [1, 0], [1, 0.5]], replace(SPLINES, dead_axes=(1,))
    with pytest.raises(UsageError, match=r"\(1, 0.5\).* differ only along a dead axis"):
        matrix("rbf-global-direct", vertices, [[0.5, 0]], basis=basis)


@pytest.mark.parametrize("project", [True, False])
def test_the_partition_of_unity_blends_local_interpolants_by_wendlands_function(project):
    vertices, points = scattered(400, 2), scattered(50, 2, seed=1)
    basis = RadialBasis("gaussian", None, 15, "off", (), 30, 0.3, project)
    centers, radius = clusters(basis, vertices, points)
    shares = np.maximum(1 - cdist(centers, points) / radius, 0)
    shares = shares**4 * (5 - 4 * shares)
    local = [
        RBFInterpolator(
            vertices[inside], smooth(vertices[inside]), kernel="gaussian", epsilon=15, degree=-1
        )(points)
        for inside in cdist(centers, vertices) < radius
    ]
    mapped = matrix("rbf-pum-direct", vertices, points, basis=basis) @ smooth(vertices)
    assert len(centers) > 20
    assert_allclose(mapped, (shares * local).sum(axis=0) / shares.sum(axis=0), rtol=1e-4)


def test_clusters_on_a_square_grid_are_those_worked_out_on_paper():
    # Five vertices lie within one spacing, so centers may be 0.85 * sqrt(2) spacings apart.
    vertices = 6 * cube(6, 2).vertices
    basis = replace(SPLINES, vertices_per_cluster=5, project_to_input=False)
    centers, radius = clusters(basis, vertices, vertices)
    assert radius == pytest.approx(1)
    assert_allclose(centers, 0.6 + 4.8 * cube(4, 2).vertices)


def test_a_long_line_askew_in_space_does_not_fill_its_bounding_box_with_clusters():
    vertices = cube(100_000, 1).vertices * ASKEW[0]
    centers, radius = clusters(SPLINES, vertices, vertices)
    assert radius == pytest.approx(25e-5)
    assert 2000 < len(centers) < 20_000


@pytest.mark.parametrize("size", [1, 5, 50])
def test_points_outside_of_all_clusters_still_get_values(size):
    fine = 0.5 + 0.2 * (scattered(600, 2) - 0.5)
    vertices, points = np.vstack([cube(1, 2).vertices, fine]), scattered(100, 2, seed=1)
    basis = replace(SPLINES, vertices_per_cluster=size)
    weights = matrix("rbf-pum-direct", vertices, points, basis=basis)
    assert_allclose(weights.sum(axis=1), 1)
    far = cdist(points, vertices).min(axis=1) > 0.1
    assert far.sum() > 20
    if size > 1:
        assert_allclose((weights @ linear(vertices))[far], linear(points)[far], atol=1e-9)


@pytest.mark.parametrize("method", ["rbf", "rbf-global-direct"])
def test_one_or_two_vertices_are_enough(method):
    assert_allclose(matrix(method, [[1, 1]], [[1, 1.5]]).toarray(), [[1]])
    assert_allclose(matrix(method, [[0, 0], [1, 0]], [[0.25, 0.1]]).toarray(), [[0.75, 0.25]])


@pytest.mark.parametrize("method", ["rbf", "rbf-global-direct"])
def test_the_same_vertices_in_another_order_are_only_permuted(method):
    weights = matrix(method, VERTICES, VERTICES[::-1])
    assert (weights.toarray() == np.eye(len(VERTICES))[::-1]).all()


def test_a_singular_system_is_refused_with_advice():
    with pytest.raises(UsageError, match=r'"From" to "To".*\(0.5, 0\) is singular.*Choose'):
        matrix("rbf", [[0, 0], [1, 0]], [[0.3, 0]], basis=replace(SPLINES, polynomial="off"))


def test_a_global_mapping_that_would_exhaust_memory_is_refused():
    source, target = scattered(100_000, 2), np.zeros((1_000_000, 2))
    with pytest.raises(UsageError, match=r"100000 vertices .* GB.*Use <mapping:rbf>"):
        build(configured("rbf-global-direct"), Geometry(source), Geometry(target))


def test_a_support_too_small_to_reach_the_points_is_reported(caplog):
    matrix("rbf", cube(2, 2), [[0.25, 0.5]], basis=RadialBasis("compact-polynomial-c2", 0.1))
    assert "reach 0.1 far" in caplog.text
    assert "(0.25, 0.5) is 0.25 away" in caplog.text


def test_weights_that_amplify_errors_are_reported(caplog):
    matrix("rbf", [[0, 0], [1, 0], [0.5, 2e-4]], [[0.5, 0.4]])
    assert "can amplify errors in the data 4.0e+03 times, at (0.5, 0.4)" in caplog.text


@pytest.mark.parametrize("polynomial", ["off", "separate"])
@pytest.mark.parametrize("basis", [SPLINES, RadialBasis("compact-polynomial-c4", 0.8)])
@pytest.mark.parametrize("dimensions", [2, 3])
def test_small_clusters_get_the_weights_that_lapack_gives(
    monkeypatch, dimensions, basis, polynomial
):
    vertices, points = scattered(600, dimensions), scattered(500, dimensions, seed=1)
    basis = replace(basis, polynomial=polynomial)
    weights = matrix("rbf-pum-direct", vertices, points, basis=basis)
    monkeypatch.setattr("awr_coupling.mapping.blocks._SMALL", 0)
    assert abs(weights - matrix("rbf-pum-direct", vertices, points, basis=basis)).max() < 1e-7
