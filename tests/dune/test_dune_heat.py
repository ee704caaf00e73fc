"""The heat case on FEniCS and DUNE: the tutorial, its order of convergence, and the plugins."""

import pytest
from heat_runs import copy_of, coupled_error, orders_in_space, orders_in_time, resumed_error

from support.heat_plugins import TIMEOUT, plugins_error
from support.processes import AWR, run

pytestmark = pytest.mark.timeout(2 * TIMEOUT)
both_ways = pytest.mark.parametrize("codes", [("fenics", "dune"), ("dune", "fenics")], ids="-".join)


def test_the_tutorial_passes_its_check(tmp_path):
    case = copy_of("heat-fenics-dune", tmp_path)
    assert "correct" in run([*AWR, "run", case], timeout=TIMEOUT).stdout
    assert {"left.pvd", "right.vtu"} < {file.name for file in (case / "output").iterdir()}


@both_ways
@pytest.mark.parametrize("orders", [orders_in_space, orders_in_time])
def test_fenics_with_dune_is_of_second_order(tmp_path, orders, codes):
    assert orders(tmp_path, codes) == pytest.approx([2, 2], abs=0.15)


@pytest.mark.parametrize("codes", [("dolfinx", "dune"), ("dune", "dolfinx")], ids="-".join)
def test_dolfinx_with_dune_gives_the_monolithic_solution(tmp_path, codes):
    assert coupled_error(tmp_path, codes) < 1e-8


@both_ways
def test_the_plugins_give_the_monolithic_solution(tmp_path, codes):
    assert plugins_error(tmp_path, codes, "sockets") < 1e-8


def test_the_plugin_refuses_to_share_its_mpi_world(tmp_path):
    with pytest.raises(AssertionError, match="Use <m2n:sockets>"):
        plugins_error(tmp_path, ("dune", "skfem"), "mpi")


def test_the_plugins_give_the_monolithic_solution_on_two_ranks_each(tmp_path):
    assert plugins_error(tmp_path, ("dune", "dune"), "sockets", (2, 2)) < 1e-8


def test_the_tutorial_resumes_to_the_monolithic_solution_on_two_ranks_each(tmp_path):
    assert resumed_error(tmp_path, ("dune", "dune"), (2, 2)) < 1e-8
