"""The heat case on DOLFINx: the tutorial, with FEniCS, resumed, and the plugins."""

import pytest
from heat_runs import copy_of, coupled_error, let_dolfinx_wait, resumed_error

from support.heat_plugins import plugins_error
from support.processes import AWR, run

pytestmark = pytest.mark.timeout(300)


def test_the_tutorial_passes_its_check(tmp_path):
    case = copy_of("heat-dolfinx", tmp_path)
    assert "correct" in run([*AWR, "run", case], timeout=240).stdout
    assert {"left.pvd", "right.pvd"} < {file.name for file in (case / "output").iterdir()}


def test_the_tutorial_resumes_to_the_monolithic_solution_on_two_ranks_each(tmp_path):
    assert resumed_error(tmp_path, ("dolfinx", "dolfinx"), (2, 2), cells=32) < 1e-8


@pytest.mark.parametrize("codes", [("dolfinx", "fenics"), ("fenics", "dolfinx")], ids="-".join)
def test_dolfinx_with_fenics_gives_the_monolithic_solution(tmp_path, codes):
    assert coupled_error(tmp_path, codes) < 1e-8


@pytest.mark.parametrize(
    ("codes", "ranks"), [(("dolfinx", "skfem"), (2, 1)), (("skfem", "dolfinx"), (1, 2))]
)
def test_the_plugins_give_the_monolithic_solution_under_one_mpirun(tmp_path, codes, ranks):
    let_dolfinx_wait(tmp_path)
    assert plugins_error(tmp_path, codes, "mpi", ranks) < 1e-8
