"""The heat case on FEniCS: the tutorial, its order of convergence, and the plugins."""

import sys

import numpy as np
import pytest
from heat_runs import copy_of, orders_in_space, orders_in_time, resumed_error

from support.heat_plugins import plugins_error
from support.processes import AWR, run

pytestmark = pytest.mark.timeout(300)


def test_the_tutorial_passes_its_check_and_a_wrong_result_does_not(tmp_path):
    case = copy_of("heat-fenics", tmp_path)
    assert "correct" in run([*AWR, "run", case], timeout=240).stdout
    assert {"left.pvd", "right.pvd"} < {file.name for file in (case / "output").iterdir()}

    result = case / "output" / "interface.csv"
    np.savetxt(result, np.loadtxt(result, delimiter=",") * (1 + 1e-6), delimiter=",")
    check = run([sys.executable, "check.py"], cwd=case, check=False)
    assert check.returncode == 1
    assert "WRONG" in check.stdout


@pytest.mark.parametrize("orders", [orders_in_space, orders_in_time])
def test_fenics_with_fenics_is_of_second_order(tmp_path, orders):
    assert orders(tmp_path, ("fenics", "fenics")) == pytest.approx([2, 2], abs=0.15)


@pytest.mark.parametrize(
    "codes", [("fenics", "fenics"), ("fenics", "skfem"), ("skfem", "fenics")], ids="-".join
)
def test_the_plugins_give_the_monolithic_solution_under_one_mpirun(tmp_path, codes):
    assert plugins_error(tmp_path, codes, "mpi") < 1e-8


def test_the_plugins_give_the_monolithic_solution_on_two_ranks_each(tmp_path):
    assert plugins_error(tmp_path, ("fenics", "fenics"), "mpi", (2, 2)) < 1e-8


def test_the_tutorial_resumes_to_the_monolithic_solution_on_two_ranks_each(tmp_path):
    # SCOTCH uses its threads only on meshes of some size.
    assert resumed_error(tmp_path, ("fenics", "fenics"), (2, 2), cells=32) < 1e-8
