"""Starts the DUNE interpreter as a participant is started: by its path, with no activation."""

import os
from contextlib import ExitStack
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

from heat_runs import configure_scripts

from support.heat_plugins import DUNE_PYTHON, TIMEOUT
from support.processes import AWR, MPIRUN, Started

HERE = Path(__file__).parent
CACHE = Path(os.environ.get("DUNE_PY_DIR", DUNE_PYTHON.parents[1] / ".cache"))


def start_kit(kit, ranks, folder):
    env = {"PYTHONPATH": str(HERE.parent / "fenics")}
    if kit == "space":  # Nothing else uses these types. Keep slow code out of the usual cache.
        env |= {"CXXFLAGS": "-O0 -DNDEBUG", "DUNE_PY_DIR": str(CACHE / "unoptimized")}
    return Started([*MPIRUN, "-n", ranks, DUNE_PYTHON, HERE / "dune_kit.py", kit], folder, env)


@cache
def contract(ranks):
    """The output of both kits."""
    with TemporaryDirectory() as folder, ExitStack() as stack:
        jobs = [stack.enter_context(start_kit(kit, ranks, folder)) for kit in ("plane", "space")]
        return [job.finish(TIMEOUT).stdout for job in jobs]


@cache
def compile_side_by_side():
    """On an empty cache, keep all cores compiling. The tests report whatever fails here."""
    assert DUNE_PYTHON.exists(), f"There is no {DUNE_PYTHON}. Run `make setup-dune`."
    with TemporaryDirectory() as folder:
        configure_scripts(Path(folder), ("dune", "dune"), "air", "steel", 2, 1)
        with Started([*AWR, "run", folder]) as heat:
            contract(1)
            heat.finish(TIMEOUT)
