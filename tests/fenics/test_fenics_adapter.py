"""awr_fenics, against a recording participant on one to three ranks."""

import sys
from functools import cache
from pathlib import Path

import pytest
from adapter_contract import FACTOR, PROMISES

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


@pytest.mark.property
@pytest.mark.timeout(300 * FACTOR)
@pytest.mark.parametrize("ranks", [1, 2, 3])
def test_an_interface_inside_the_mesh_has_the_same_values_on_any_partition(tmp_path, ranks):
    script = [sys.executable, "-m", "mpi4py", HERE / "fenics_partitions.py", 12 * FACTOR, tmp_path]
    assert "all kept" in run([*MPIRUN, "-n", ranks, *script], timeout=240 * FACTOR).stdout
