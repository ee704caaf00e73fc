import numpy as np
import pytest

import awr_coupling as awr
from awr_heat.problem import MATERIALS


def papers_sum(material, dx, dt):
    alpha, lam = material
    angles = np.arange(1, round(1 / dx)) * np.pi * dx
    off = alpha * dx**2 - 6 * lam * dt
    below = 2 * alpha * dx**2 + 6 * lam * dt + off * np.cos(angles)
    s = np.sum(3 * dt * dx**2 * np.sin(angles) ** 2 / below)
    return (6 * dt * dx * (alpha * dx**2 + 3 * lam * dt) - off**2 * s) / (18 * dt * dx**3)


def by_elimination(material, dx, dt):
    """Assemble implicit Euler for linear elements, and eliminate all but the interface's node."""
    alpha, lam = material
    element = alpha * dx / (6 * dt) * np.array([[2, 1], [1, 2]])
    element += lam / dx * np.array([[1, -1], [-1, 1]])
    cells = round(1 / dx)
    matrix = np.zeros((cells + 1, cells + 1))
    for cell in range(cells):
        matrix[cell : cell + 2, cell : cell + 2] += element
    return 1 / np.linalg.inv(matrix[1:, 1:])[-1, -1]


@pytest.mark.parametrize(
    ("left", "right", "cells", "theta"),
    [
        ("air", "steel", 128, 0.999569),
        ("air", "water", 128, 0.997264),
        ("water", "steel", 128, 0.864263),
        ("air", "steel", 513, 0.999569),
        ("air", "water", 513, 0.996487),
        ("water", "steel", 513, 0.890993),
    ],
)
def test_it_gives_the_reference_values(left, right, cells, theta):
    relaxation = awr.optimal_relaxation(MATERIALS[left], MATERIALS[right], 1 / cells, 50)
    assert relaxation == pytest.approx((theta, 1, theta), abs=5e-7)


@pytest.mark.parametrize("schur", [papers_sum, by_elimination])
@pytest.mark.parametrize(("dx", "dt"), [(1 / 4, 1e5), (1 / 20, 1e-3), (1 / 200, 5), (1 / 64, 1e7)])
def test_the_factors_minimize_the_spectral_radius_of_each_shape(schur, dx, dt):
    water, steel = MATERIALS["water"], MATERIALS["steel"]
    s1, s2 = schur(water, dx, dt), schur(steel, dx, dt)
    relaxation = awr.optimal_relaxation(water, steel, dx, dt)

    def jacobi_radius(theta):
        return abs(np.linalg.eigvals([[1 - theta, -theta / s2], [theta * s1, 1 - theta]])).max()

    assert 1 - relaxation.receiver_ahead * (1 + s1 / s2) == pytest.approx(0, abs=1e-10)
    assert jacobi_radius(relaxation.jacobi) == pytest.approx(np.sqrt(s1 / (s1 + s2)))
    assert all(
        jacobi_radius(relaxation.jacobi) < jacobi_radius(relaxation.jacobi + change)
        for change in (-1e-3, 1e-3)
    )


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("air", (1, 1), 0.1, 1), "dirichlet as Material"),
        (((1, 1), (1, -1), 0.1, 1), "conductivity of neumann must be positive"),
        (((1, 1), (1, 1), 0, 1), "dx must be positive"),
        (((1, 1), (1, 1), 0.1, float("nan")), "dt must be positive"),
    ],
)
def test_bad_input_is_named(arguments, words):
    with pytest.raises(awr.UsageError, match=words):
        awr.optimal_relaxation(*arguments)
