"""Runs of many windows."""

import json
import sys

import pytest

from support.configs import (
    ASYNCHRONOUS,
    AUTO,
    JACOBI,
    PIPELINED,
    iterations,
    measure,
    variable,
    write_config,
)
from support.processes import ROOT, run
from support.reactor import PREDICTOR, quasi_newton

WINDOWS = 10_000
TESTS = {"PYTHONPATH": str(ROOT / "tests"), "OMP_NUM_THREADS": "1"}

pytestmark = pytest.mark.timeout(400)


@pytest.mark.parametrize(
    ("scheme", "acceleration", "ranks"),
    [
        (PIPELINED, PREDICTOR + quasi_newton(), 1),
        (ASYNCHRONOUS, variable(0.9, 1, 0.9), 2),
        (JACOBI, AUTO, 1),
    ],
    ids=["quasi-Newton", "asynchronous", "auto"],
)
def test_ten_thousand_windows_run_in_constant_memory(tmp_path, scheme, acceleration, ranks):
    restart = '<restart directory="points" every-n-time-windows="500"/>'
    children = measure("V") + iterations(2) + acceleration
    config = write_config(tmp_path, scheme, children, end=WINDOWS, tail=restart)
    command = [sys.executable, "-m", "support.long_run", config, WINDOWS, ranks]
    output = run(command, tmp_path, TESTS, timeout=380).stdout
    (early_bytes, early_objects), (last_bytes, last_objects) = json.loads(output.splitlines()[-1])
    # Both participants are in that process, and 8,000 windows lie between the samples.
    assert last_bytes - early_bytes < 2e6
    assert last_objects - early_objects < 8000
