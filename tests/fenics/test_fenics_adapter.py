"""awr_fenics, against a recording participant on one and two ranks."""

import sys
from functools import cache
from pathlib import Path

import pytest
from adapter_contract import PROMISES

from support.processes import MPIRUN, run

HERE = Path(__file__).parent


@cache
def contract(ranks, ghost_mode):
    command = [*MPIRUN, "-n", ranks, sys.executable, HERE / "fenics_kit.py", ghost_mode]
    return run(command, timeout=240, check=False).stdout


@pytest.mark.timeout(300)
@pytest.mark.parametrize("promise", [promise.__name__ for promise in PROMISES])
@pytest.mark.parametrize(("ranks", "ghost_mode"), [(1, "none"), (2, "none"), (2, "shared_facet")])
def test_the_adapter_keeps_its_promise(ranks, ghost_mode, promise):
    assert f"kept {promise}\n" in contract(ranks, ghost_mode), contract(ranks, ghost_mode)


@pytest.mark.timeout(300)
@pytest.mark.parametrize("ranks", [1, 2])
def test_the_adapter_works_with_dolfins_own_objects(ranks):
    command = [*MPIRUN, "-n", ranks, sys.executable, HERE / "fenics_objects.py"]
    assert "all kept" in run(command, timeout=240).stdout
