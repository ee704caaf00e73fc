"""awr_dolfinx, against a recording participant on one to three ranks."""

import sys
from functools import cache
from pathlib import Path

import pytest
from adapter_contract import PROMISES

from support.processes import MPIRUN, run

HERE = Path(__file__).parent
pytestmark = pytest.mark.timeout(300)


@cache
def output(ranks, script, *arguments):
    command = [*MPIRUN, "-n", ranks, sys.executable, "-m", "mpi4py", HERE / script, *arguments]
    env = {"PYTHONPATH": str(HERE.parent / "fenics")}
    return run(command, env=env, timeout=240, check=False).stdout


@pytest.mark.parametrize("promise", [promise.__name__ for promise in PROMISES])
@pytest.mark.parametrize(("ranks", "ghost_mode"), [(1, "none"), (2, "none"), (2, "shared_facet")])
def test_the_adapter_keeps_its_promise(ranks, ghost_mode, promise):
    said = output(ranks, "dolfinx_kit.py", ghost_mode)
    assert f"kept {promise}\n" in said, said


@pytest.mark.parametrize("ranks", [1, 3])
def test_the_adapter_works_with_dolfinxs_own_objects(ranks):
    said = output(ranks, "dolfinx_objects.py")
    assert said.count("all kept") == ranks, said
