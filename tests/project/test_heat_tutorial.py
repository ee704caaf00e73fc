"""The paper's first experiment. The reference values are preCICE 3.4.1's on the same problem."""

import json
import shutil
import sys

import numpy as np
import pytest

from awr_heat.monolithic import interface_temperature
from awr_heat.problem import END_TIME, MATERIALS
from support.processes import AWR, ROOT, run

pytestmark = pytest.mark.timeout(1100)
TUTORIAL = ROOT / "tutorials/heat"
SMALL = ["--cells=16", "--left-steps=20", "--right-steps=20"]


def heat(folder, *options):
    run([sys.executable, TUTORIAL / "run.py", f"--output={folder}", *options], timeout=1000)
    return json.loads((folder / "result.json").read_text())


@pytest.mark.parametrize(
    ("left", "right", "scheme", "temperature", "iterations"),
    [
        ("air", "steel", "gauss-seidel", 87.91390, 4),
        ("air", "steel", "jacobi", 87.91390, 8),
        ("air", "water", "gauss-seidel", 489.11013, 5),
        ("air", "water", "jacobi", 489.11013, 9),
        ("water", "steel", "pipelined", 118.82948, 35),
        ("water", "steel", "jacobi", 118.82948, 77),
    ],
)
def test_it_matches_the_reference(tmp_path, left, right, scheme, temperature, iterations):
    options = [f"--left={left}", f"--right={right}", f"--scheme={scheme}"]
    result = heat(tmp_path, *options, "--cells=128", "--scope=window-end")
    assert result["centre_temperature"] == pytest.approx(temperature, abs=5e-6)
    assert result["iterations"] == iterations


def test_the_monolithic_solve_is_of_second_order_against_the_analytic_solution():
    alpha, conductivity = MATERIALS["steel"]
    exact = 500 * np.exp(-conductivity / alpha * 1.25 * np.pi**2 * END_TIME)
    centres = [interface_temperature("steel", "steel", n, n)[-1, n // 2] for n in (8, 16, 32)]
    np.testing.assert_allclose(-np.diff(np.log2(abs(centres - exact))), 2, atol=0.05)


@pytest.mark.parametrize("transport", ["mpi", "sockets"])
def test_pipelining_changes_no_bit(tmp_path, transport):
    for scheme in ("pipelined", "gauss-seidel"):
        heat(tmp_path / scheme, *SMALL, f"--scheme={scheme}", f"--transport={transport}")
    pipelined, plain = (np.load(file) for file in tmp_path.glob("*/temperature.npz"))
    for name in ("temperature", "window_ends", "residuals"):
        assert pipelined[name].tobytes() == plain[name].tobytes()


@pytest.mark.parametrize(
    "options",
    [
        ["--scheme=asynchronous-constant", "--windows=4"],
        ["--scheme=asynchronous", "--acceleration=estimated"],
        ["--scheme=pipelined", "--left=air", "--acceleration=none"],
        ["--scheme=pipelined", "--first=Neumann", "--relative-to=window-start"],
    ],
)
def test_other_variants_reach_the_monolithic_solution(tmp_path, options):
    assert heat(tmp_path, *SMALL, *options)["error_over_time"] < 1e-8


@pytest.mark.parametrize(("left", "right"), [(2, 3), (2, 1)])
def test_unequal_steps_converge_at_second_order(tmp_path, left, right):
    def error(n):
        options = ["--cells=8", f"--left-steps={left * n}", f"--right-steps={right * n}"]
        return heat(tmp_path, *options, "--windows=10", "--scheme=pipelined")["errors"][-1]

    assert np.log2(error(40) / error(160)) / 2 == pytest.approx(2, abs=0.2)


def test_awr_run_runs_it_and_its_check_notices_a_wrong_result(tmp_path):
    case = shutil.copytree(TUTORIAL, tmp_path / "heat", ignore=shutil.ignore_patterns("output"))
    assert run([*AWR, "run", case], timeout=1000).stdout.endswith("| correct\n")
    wrong = run([sys.executable, case / "check.py", "--left=air"], check=False)
    assert (wrong.returncode, wrong.stdout.splitlines()[-1]) == (1, "WRONG")


def test_the_demo_prints_all_schemes_and_saves_a_plot(tmp_path):
    output = run(
        [sys.executable, TUTORIAL / "demo.py", *SMALL, f"--output={tmp_path}"], timeout=300
    )
    rows = [line.split("│")[1:-1] for line in output.stdout.splitlines() if line.startswith("│")]
    assert len(rows) == 5
    assert all(float(row[4]) < 1e-8 for row in rows)
    assert (tmp_path / "convergence.png").read_bytes().startswith(b"\x89PNG")


def test_each_acceleration_and_the_predictor_save_iterations(tmp_path):
    def iterations(*options):
        case = ["--cells=8", "--left=steel", "--right=water", "--windows=10", "--scheme=pipelined"]
        return heat(tmp_path, *SMALL, *case, *options)["iterations"]

    relaxed = iterations()
    assert iterations("--acceleration=iqn-ils") < relaxed
    assert iterations("--predictor=2") < relaxed
    assert iterations("--acceleration=auto") < relaxed


def test_a_load_changes_no_bit(tmp_path):
    plain = heat(tmp_path, *SMALL, "--scheme=pipelined")
    loaded = heat(tmp_path, *SMALL, "--scheme=pipelined", "--left-load=2", "--right-load=3")
    assert loaded["errors"] == plain["errors"]
