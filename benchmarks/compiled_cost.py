"""The libraries' own cost from C++. One program, built once, runs on each libprecice in turn."""

import json
import shutil
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

from bench import Bench, Results
from figures import compared, duration, megabytes, print_table, side_by_side
from libraries import OURS, PARTICIPANTS, SOLVERS, Library, Outcome
from library_cost import STEPS, Case
from together import run_together

from awr_coupling.environment import PREFIX

_FIND_LIBRARY = """
import ctypes, precice
ctypes.CDLL("libprecice.so.3")
maps = open("/proc/self/maps")
print(next(line.split(maxsplit=5)[5] for line in maps if "libprecice.so" in line))
"""


@dataclass(frozen=True)
class Cost:
    start_up: float
    step: float
    initial_memory: float
    memory: float


def _folder_of(library: Library) -> Path:
    """Return where the libprecice is that a library's interpreter uses."""
    if library == OURS:
        return PREFIX / "lib"
    done = subprocess.run([library.python, "-c", _FIND_LIBRARY], capture_output=True, text=True)
    if done.returncode != 0:
        sys.exit(f"{done.stderr}{library.python} has no libprecice.so.3.")
    return Path(done.stdout.strip()).parent


def _run(bench: Bench, program: Path, case: Case, library: Path) -> Cost:
    case = case.shrunk() if bench.small else case
    folder, per_window = bench.folder / "run", case.iterations * case.steps
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir()
    (folder / "config.xml").write_text(case.config())
    command = ["env", f"LD_LIBRARY_PATH={library}", f"AWR_PYTHON={sys.executable}", str(program)]
    sizes = [str(size) for size in (case.vertices, case.steps, per_window)]
    start = time.monotonic()
    seconds = run_together({folder / f"{n}.out": [*command, n, *sizes] for n in PARTICIPANTS})
    first, second = (json.loads((folder / f"{name}.json").read_text()) for name in PARTICIPANTS)
    done = Outcome(first, second, seconds)
    if first["steps"] != (case.windows + 1) * per_window or done.larger("error") > 1e-12:
        sys.exit(f"{case} has gone wrong on the library in {library}: {done}")
    return Cost(
        start_up=done.larger("initialized") - start,
        step=done.between("warm", "stepped") / case.windows / per_window,
        initial_memory=done.larger("initial_memory"),
        memory=done.larger("memory"),
    )


def steps(bench: Bench) -> None:
    program = bench.folder / "empty"
    compiler = ["c++", "-O2", str(SOLVERS / "empty.cpp"), "-o", str(program), "-lprecice"]
    subprocess.run([sys.executable, "-m", "awr_coupling", "exec", "--", *compiler], check=True)
    folders = {library: _folder_of(library) for library in bench.libraries}

    def measure(case: Case) -> Results[Cost]:
        return bench.on_each_library(lambda library: _run(bench, program, case, folders[library]))

    results = {case: measure(case) for case in STEPS}
    print_table(
        "Cost of a step from C++",
        "As from Python. Start-up lasts from starting the processes to the end of `initialize`.",
        (
            case.cells()
            | compared(costs.of(lambda cost: cost.step), duration)
            | {
                "start-up": side_by_side(costs.of(lambda cost: cost.start_up), duration),
                "memory then": side_by_side(costs.of(lambda cost: cost.initial_memory), megabytes),
                "peak memory": side_by_side(costs.of(lambda cost: cost.memory), megabytes),
            }
            for case, costs in results.items()
        ),
    )
