"""Participants of several ranks as real MPI jobs: in one world, and in a world each."""

import re
import sys

import pytest

from support.configs import ASYNCHRONOUS, JACOBI, write_config
from support.heat_plugins import plugins_error
from support.processes import MPIRUN, ROOT, Started, run

SOLVER = [sys.executable, ROOT / "tests/support/rank_solver.py"]
FIXED_POINT = {"A0": 2, "A1": 6, "B0": 2, "B1": 6}


def one_world(*options, a=()):
    return [*MPIRUN, "-n", 2, *SOLVER, "A", *options, *a, ":", "-n", 2, *SOLVER, "B", *options]


def results(output):
    return {rank: float(value) for rank, value in re.findall(r"(\w\d) ends with (\S+)", output)}


@pytest.mark.parametrize(("m2n", "scheme"), [("mpi", ASYNCHRONOUS), ("sockets", JACOBI)])
def test_solvers_with_collectives_of_their_own_finish_under_one_mpirun(tmp_path, m2n, scheme):
    write_config(tmp_path, scheme, m2n=m2n)
    output = run(one_world("--collectives"), tmp_path).stdout
    assert results(output) == FIXED_POINT
    assert "uses sockets" not in output


def test_a_communicator_from_split_is_used_with_its_order_of_ranks(tmp_path):
    write_config(tmp_path, m2n="mpi")
    assert results(run(one_world("--split", "--collectives"), tmp_path).stdout) == FIXED_POINT


def test_participants_may_have_a_world_each(tmp_path):
    write_config(tmp_path, m2n="mpi")
    with Started([*MPIRUN, "-n", 2, *SOLVER, "A", "--collectives"], tmp_path) as a:
        b = run([*MPIRUN, "-n", 2, *SOLVER, "B", "--collectives"], tmp_path)
        assert results(a.finish().stdout + b.stdout) == FIXED_POINT


def test_an_exception_ends_the_job_while_another_rank_waits_in_a_collective(tmp_path):
    write_config(tmp_path, m2n="mpi")
    command = one_world("--collectives", a=["--mishap=raises", "--on-rank=1"])
    result = run(command, tmp_path, check=False)
    assert result.returncode != 0
    assert "ZeroDivisionError" in result.stdout
    assert not results(result.stdout)


def test_the_heat_plugins_give_the_monolithic_solution_on_2_and_3_ranks(tmp_path):
    assert plugins_error(tmp_path, ("skfem", "skfem"), "mpi", (2, 3)) < 1e-8
