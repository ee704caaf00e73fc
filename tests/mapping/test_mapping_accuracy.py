"""What each mapping reproduces exactly, and how fast its error falls otherwise."""

from dataclasses import replace

import numpy as np
import pytest
from mapping_cases import (
    ASKEW,
    METHODS,
    SPLINES,
    arc,
    cube,
    dome,
    linear,
    matrix,
    moved,
    operator,
    scattered,
    smooth,
)
from numpy.testing import assert_allclose

from awr_coupling.config.model import RadialBasis

WENDLAND = RadialBasis("compact-polynomial-c2", support_radius=3)


def square(cells):
    return cube(cells, 2)


def block(cells):
    return cube(cells, 3)


@pytest.mark.parametrize(
    ("method", "basis", "mesh", "cells", "order"),
    [
        ("nearest-neighbor", None, arc, 16, 1),
        ("nearest-neighbor", None, dome, 8, 1),
        ("nearest-projection", None, arc, 16, 2),
        ("nearest-projection", None, dome, 8, 2),
        ("linear-cell-interpolation", None, square, 8, 2),
        ("linear-cell-interpolation", None, block, 4, 2),
        ("rbf-global-direct", replace(SPLINES, polynomial="on"), arc, 16, 2),
        ("rbf-global-direct", WENDLAND, dome, 8, 2.5),
        ("rbf", SPLINES, square, 16, 2),
        ("rbf", WENDLAND, dome, 16, 2),
    ],
)
def test_the_error_falls_with_the_order_of_the_method(method, basis, mesh, cells, order):
    points = mesh({arc: 501, block: 11}.get(mesh, 37)).vertices
    errors = []
    for source in (mesh(cells), mesh(2 * cells)):
        mapped = matrix(method, source, points, basis=basis) @ smooth(source.vertices)
        errors.append(np.sqrt(np.mean((mapped - smooth(points)) ** 2)))
    observed = np.log2(errors[0] / errors[1])
    assert observed > order - 0.15
    assert basis or observed < order + 0.15


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("source", "target"), [(arc(150), arc(113)), (dome(9), dome(14))])
def test_constants_and_sums_are_kept_to_round_off(method, source, target):
    forces = np.random.default_rng(1).random(len(source.vertices))
    mapped = matrix(method, source, target, "conservative") @ forces
    assert mapped.sum() == pytest.approx(forces.sum(), rel=1e-13)
    assert_allclose(matrix(method, source, target) @ np.ones_like(forces), 1, rtol=1e-13)


@pytest.mark.parametrize("method", METHODS[2:])
def test_conservative_interpolation_also_keeps_moments(method):
    source, target = scattered(200, 2), square(12)
    forces = smooth(source)
    mapped = matrix(method, source, target, "conservative") @ forces
    assert_allclose(mapped @ target.vertices, forces @ source, rtol=1e-12)


def test_sums_are_kept_with_a_basis_function_that_is_far_too_wide():
    basis = RadialBasis("compact-polynomial-c6", support_radius=5)
    source, target = arc(77), arc(130)
    forces = smooth(source.vertices)
    mapped = matrix("rbf", source, target, "conservative", basis) @ forces
    assert mapped.sum() == pytest.approx(forces.sum(), rel=1e-12)


FLAT = {
    "line along an axis": (1, np.array([[0.0, 1]])),
    "diagonal line": (1, np.array([[0.6, 0.8]])),
    "line in space": (1, ASKEW[:1]),
    "plane along axes": (2, np.eye(3)[::2]),
    "plane askew": (2, ASKEW[:2]),
}


@pytest.mark.parametrize("shape", FLAT)
@pytest.mark.parametrize(("scale", "origin"), [(1, 0), (1e-6, 0), (10, 1e6)])
@pytest.mark.parametrize(
    ("method", "polynomial"),
    [
        ("nearest-projection", ""),
        ("rbf", "separate"),
        ("rbf-global-direct", "separate"),
        ("rbf-global-direct", "on"),
    ],
)
def test_flat_meshes_carry_linear_data_exactly_in_any_position_and_unit(
    shape, scale, origin, method, polynomial
):
    dimensions, frame = FLAT[shape]
    mesh, inside = cube((120, 11)[dimensions - 1], dimensions), scattered(40, dimensions)

    def place(coordinates):
        return origin + scale * coordinates @ frame

    basis = replace(SPLINES, polynomial=polynomial)
    weights = matrix(method, moved(mesh, place), place(inside), basis=basis)
    assert_allclose(weights @ linear(mesh.vertices), linear(inside), atol=1e-12 + 1e-15 * origin)


@pytest.mark.parametrize("method", ["nearest-neighbor", "linear-cell-interpolation", "rbf"])
@pytest.mark.parametrize(
    ("constraint", "mesh"),
    [
        ("surface", lambda cells: moved(cube(cells, 1), lambda s: s * [0.6, 0.8])),
        ("surface", lambda cells: moved(square(cells), lambda x: x @ ASKEW[:2])),
        ("volume", square),
        ("volume", block),
    ],
)
def test_scaling_gives_the_target_the_integral_of_the_source(method, constraint, mesh):
    source, target = mesh(3), moved(mesh(4), lambda x: 1.1 * x)
    weights, (on_source, on_target) = operator(
        method, source, target, f"scaled-consistent-{constraint}"
    )
    # Both have a size of one before stretching, and their middles are the means of their vertices.
    middle = source.vertices.mean(axis=0, keepdims=True)
    assert on_source @ linear(source.vertices) == pytest.approx(linear(middle)[0], rel=1e-13)

    values = smooth(source.vertices)
    elements = max(target.edges, target.triangles, target.tetrahedra, key=len)
    size = 1.1 ** (elements.shape[1] - 1)
    assert on_target @ values == pytest.approx(size * (weights @ values)[elements].mean())


def test_an_element_given_twice_is_integrated_once():
    mesh = moved(cube(4, 1), lambda s: s * [1.0, 0])
    twice = replace(mesh, edges=np.vstack([mesh.edges, mesh.edges[:, ::-1]]))
    integrals = operator("nearest-neighbor", twice, mesh, "scaled-consistent-surface").integrals
    assert_allclose(integrals, [np.array([1, 2, 2, 2, 1]) / 8] * 2)
