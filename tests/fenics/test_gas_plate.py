"""The plate of the gas quenching tutorial, alone."""

import json
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from support.processes import ROOT, run

pytestmark = pytest.mark.timeout(300)


@pytest.fixture(scope="module")
def plate(tmp_path_factory):
    file = tmp_path_factory.mktemp("plate") / "results.json"
    script = Path(__file__).with_name("gas_plate.py")
    case = str(ROOT / "tutorials" / "gas-quenching")
    run([sys.executable, script, file], env={"PYTHONPATH": case}, timeout=280)
    return json.loads(file.read_text())


def cooling_of_a_slab(flux, end=5.0, points=201):
    """Solve the same problem in 1D by finite differences, with the steel's laws written anew."""
    dx = 0.02 / (points - 1)
    widths = np.r_[dx / 2, np.full(points - 2, dx), dx / 2]

    def slope(t, u):
        conductivity = np.polyval([4.9e-8, -1e-4, 0.05, 40.1], (u[1:] + u[:-1]) / 2)
        branches = 34.2 * np.exp(0.0026 * u) + 421.15, 956.5 * np.exp(10.8 - 0.012 * u) + 0.45 * u
        c_p = 10 * np.log(2) - 10 * np.logaddexp(-branches[0] / 10, -branches[1] / 10)
        upward = np.r_[0, -conductivity * np.diff(u) / dx, flux(t)]
        return -np.diff(upward) / (7836 * c_p * widths)

    solution = solve_ivp(slope, (0, end), np.full(points, 900.0), "LSODA", rtol=1e-8)
    return 900 - solution.y[-1, -1]


def test_the_steel_has_the_reference_values_at_900_kelvin(plate):
    assert plate["c_p"] == pytest.approx(783.12, abs=0.005)
    assert plate["lambda"] == pytest.approx(39.821, abs=0.0005)


def test_a_weak_flux_cools_the_surface_like_that_of_a_half_space(plate):
    exact = 2 * 1e3 * np.sqrt(5 / (np.pi * 39.821 * 7836 * 783.12))
    assert 900 - plate["weak"] == pytest.approx(exact, rel=0.005)


def test_a_strong_flux_cools_the_surface_as_the_nonlinear_laws_say(plate):
    reference = cooling_of_a_slab(lambda t: 6e5 * t)
    with_constant_laws = 4 / 3 * 6e5 * 5**1.5 / np.sqrt(np.pi * 39.821 * 7836 * 783.12)
    assert reference > 1.03 * with_constant_laws
    assert 900 - plate["strong"] == pytest.approx(reference, rel=0.005)


def test_the_plate_is_of_second_order_in_time(plate):
    coarse, fine = np.diff(plate["steps"])
    assert np.log2(coarse / fine) == pytest.approx(2, abs=0.1)
