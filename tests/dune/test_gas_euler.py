"""The Euler solver of the gas quenching tutorial, alone."""

from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import brentq

from support.processes import ROOT, run

pytestmark = pytest.mark.timeout(2000)  # The first run compiles.

GAMMA, RHO, T0 = 1.4, 1.225, 273.15
PRESSURE = RHO * 287.058 * T0
SOUND = np.sqrt(GAMMA * PRESSURE / RHO)


@pytest.fixture(scope="module")
def flows(tmp_path_factory):
    folder = tmp_path_factory.mktemp("flows")
    command = [ROOT / ".venv-dune/bin/python", Path(__file__).with_name("gas_flows.py"), "flows"]
    env = {"PYTHONPATH": str(ROOT / "tutorials" / "gas-quenching"), "OMP_NUM_THREADS": "1"}
    run(command, cwd=folder, env=env, timeout=1900)
    return dict(np.load(folder / "flows.npz"))


def exact_shock(mach=2.0, degrees=10):
    """Return the weak shock's angle to the wall, and its ratios of density and of pressure."""
    turn = np.radians(degrees)

    def mismatch(beta):
        above = 2 / np.tan(beta) * ((mach * np.sin(beta)) ** 2 - 1)
        return above / (mach**2 * (GAMMA + np.cos(2 * beta)) + 2) - np.tan(turn)

    beta = brentq(mismatch, np.arcsin(1 / mach), np.radians(60))
    m2 = (mach * np.sin(beta)) ** 2
    density = (GAMMA + 1) * m2 / ((GAMMA - 1) * m2 + 2)
    return beta - turn, density, 1 + 2 * GAMMA / (GAMMA + 1) * (m2 - 1)


def test_the_papers_grid_has_5132_cells(flows):
    assert flows["paper_cells"] == 5132


def test_the_state_behind_an_oblique_shock_is_that_of_rankine_and_hugoniot(flows):
    _, density_ratio, pressure_ratio = exact_shock()
    x1, x2, _, rho, p = flows["shock_fine"]
    behind = (x1 > 0.04) & (x2 > 0.004) & (x2 < 0.008)
    assert p[behind].mean() / PRESSURE == pytest.approx(pressure_ratio, rel=0.01)
    assert rho[behind].mean() / RHO == pytest.approx(density_ratio, rel=0.02)


def test_the_flow_converges_to_the_oblique_shock(flows):
    angle, _, ratio = exact_shock()

    def error(x1, x2, volumes, rho, p):
        exact = np.where(x2 < x1 * np.tan(angle), ratio, 1)
        return np.average(np.abs(p / PRESSURE - exact), weights=volumes)

    coarse, fine = error(*flows["shock_coarse"]), error(*flows["shock_fine"])
    assert fine < 0.1 * (ratio - 1)
    assert fine < coarse / np.sqrt(2)


def test_a_dense_spot_keeps_its_mass_and_drifts_with_the_stream(flows):
    (mass, moment), (later_mass, later_moment) = flows["spot"]
    assert later_mass == pytest.approx(mass, rel=1e-4)
    assert later_moment / later_mass - moment / mass == pytest.approx(0.8 * SOUND * 5e-5, rel=1e-3)


def test_sdirk2_is_of_second_order_under_a_changing_wall_temperature(flows):
    coarse, fine = np.linalg.norm(np.diff(flows["heating"], axis=0), axis=1)
    assert np.log2(coarse / fine) == pytest.approx(2, abs=0.15)


def test_the_heat_flux_is_that_of_a_thermal_layer_in_a_uniform_stream(flows):
    # The layer is an error function. Its diffusivity is the scheme's: half a cell times the wave
    # speed. Near the plate's ends the diffusion along the stream counts too.
    x, flux = flows["warm_plate"]
    diffusivity = SOUND * 0.0025 / 2
    exact = 0.0242 * 1.0 / np.sqrt(np.pi * diffusivity * x / (0.8 * SOUND))
    middle = (x > 0.05) & (x < 0.18)
    assert flux[middle] == pytest.approx(exact[middle], rel=0.03)


def test_the_flow_follows_a_change_far_below_newtons_tolerance(flows):
    large, tiny = flows["responses"]
    assert large > 0
    assert tiny == pytest.approx(large, rel=0.01)


def test_a_nearly_steady_flow_keeps_its_jacobian(flows):
    assert flows["new_jacobians"] == 0


def test_an_impossible_state_is_an_error_that_names_the_cause(flows):
    assert "the equations are not defined" in str(flows["failure"])
