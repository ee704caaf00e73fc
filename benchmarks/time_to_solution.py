"""Time to solution on the heat problem: 200 steps on each side, to a relative limit of 1e-10."""

import sys
from dataclasses import dataclass
from functools import cache, partial
from itertools import product
from pathlib import Path
from statistics import median

import numpy as np
from bench import Bench, Results
from figures import Row, compared, duration, print_table, ratio, side_by_side
from heat_runs import PAIRS
from libraries import OURS, PARTICIPANTS, Library, couple
from scipy.sparse import save_npz
from setups import ALLOWED, FINE_FILTERS, Setup, accurate

from awr_coupling import optimal_relaxation
from awr_heat.monolithic import interface_temperature
from awr_heat.problem import END_TIME, MATERIALS
from awr_heat.skfem import Dirichlet, Neumann

LIMIT = 1e-10


@dataclass(frozen=True)
class Problem:
    pair: str
    cells: int
    steps: int

    @property
    def step_size(self) -> float:
        return END_TIME / self.steps

    def theta(self) -> float:
        left, right = (MATERIALS[name] for name in self.pair.split("-"))
        factors = optimal_relaxation(left, right, dx=1 / self.cells, dt=self.step_size)
        return float(np.asarray(factors.jacobi))


@cache
def prepare(problem: Problem, scratch: Path) -> Path:
    """Return a folder with each half's matrices, and with the monolithic solution."""
    folder = scratch / problem.pair
    left, right = problem.pair.split("-")
    for name, kind, material in zip(PARTICIPANTS, (Dirichlet, Neumann), (left, right), strict=True):
        half = kind(material=material, cells=problem.cells, step_size=problem.step_size)
        (folder / name).mkdir(parents=True)
        mass, stiffness = half._mass / problem.step_size, half._stiffness / 2
        save_npz(folder / name / "implicit.npz", mass + stiffness, compressed=False)
        save_npz(folder / name / "explicit.npz", mass - stiffness, compressed=False)
        np.save(folder / name / "initial.npy", half.u)
        np.save(folder / name / "points.npy", half.points()[1:-1])
    reference = interface_temperature(left, right, problem.cells, problem.steps)
    np.save(folder / "monolithic.npy", reference[:, 1:-1])
    return folder


_IQN = [
    Setup(scheme, "IQN-ILS", steps, reuse)
    for steps, scheme, reuse in product((4, 1, 10), ("serial", "parallel"), (30, 10))
]
SETUPS = (
    *(Setup("serial", "auto", steps) for steps in (10, 4, 40, 1)),
    *(Setup("parallel", "auto", steps) for steps in (1, 4, 10)),
    *(
        Setup("parallel", "IQN-ILS", 1, reuse, least)
        for reuse, least in product((100, 30), FINE_FILTERS)
    ),
    *(
        Setup("serial", "IQN-ILS", steps, 100, least)
        for steps, least in product((4, 1), FINE_FILTERS)
    ),
    *_IQN,
    Setup("serial", "IQN-ILS", 40),
    Setup("parallel", "IQN-IMVJ", reuse=0),
    *(Setup("serial", "constant", steps) for steps in (1, 10)),
    *(Setup("serial", "IQN-ILS", steps, 30, predictor=2) for steps in (1, 4)),
)
"""The likely ones come first, since a run is stopped once it is far slower than the best so far."""
_SMALL = (Setup("parallel", "auto"), Setup("serial", "IQN-ILS", 4), Setup("serial", "IQN-ILS"))
_FAR_SLOWER = 1.4
_FINALISTS = 2


@dataclass(frozen=True)
class Solution:
    seconds: float
    command_seconds: float
    sweeps: float
    """Each solver's steps, over those of one pass through the time."""
    floor: float
    error: float


def solve(
    bench: Bench, pair: str, library: Library, setup: Setup, load: int = 1, patience: float = 600
) -> Solution:
    problem = Problem(pair, *((8, 40) if bench.small else (128, 200)))
    matrices, folder = prepare(problem, bench.folder), bench.folder / "run"
    done = couple(
        library,
        "heat",
        setup.config(library, problem.steps, problem.step_size, LIMIT, problem.theta()),
        folder,
        patience,
        matrices=str(matrices),
        step_size=problem.step_size,
        loads={"First": 1, "Second": load},
    )
    reference = np.load(matrices / "monolithic.npy")
    errors = np.linalg.norm(np.load(folder / "Second.npy") - reference, axis=1)
    return Solution(
        seconds=done.between("started", "finished"),
        command_seconds=done.command_seconds,
        sweeps=done.first["iterations"] * setup.steps / problem.steps,
        floor=done.larger("computing"),
        error=(errors / np.linalg.norm(reference, axis=1)).max(),
    )


_searched: dict[tuple[str, Library], dict[Setup, Solution]] = {}


def search(bench: Bench, pair: str, library: Library) -> dict[Setup, Solution]:
    """Run each set-up once. Return those that were accurate and not far slower, fastest first."""
    if (pair, library) not in _searched:
        found: dict[Setup, Solution] = {}
        for setup in _SMALL if bench.small else SETUPS:
            rivals = [run for other, run in found.items() if other.steps == 1 or setup.steps > 1]
            least = min((run.command_seconds for run in rivals), default=60)
            patience = 60 if bench.small else _FAR_SLOWER * least
            run = partial(solve, bench, pair, library, patience=patience)
            if setup.runs_on(library) and (hit := accurate(setup, run, lambda s: s.error / LIMIT)):
                found[hit[0]] = hit[1]
        _searched[pair, library] = dict(sorted(found.items(), key=lambda item: item[1].seconds))
    return _searched[pair, library]


def _best(bench: Bench, pair: str, one_step: bool, load: int = 1) -> Row:
    """Time each library's finalists anew, in turns, and compare the faster of each."""
    finalists = {
        library: [s for s in search(bench, pair, library) if s.steps == 1 or not one_step]
        for library in bench.libraries
    }
    if not all(finalists.values()):
        sys.exit(f"No set-up of {pair} has run to the end within {ALLOWED} times the limit.")
    contenders = [(lib, setup) for lib, own in finalists.items() for setup in own[:_FINALISTS]]
    theirs = [setup for library, setup in contenders if library != OURS]
    contenders += [(OURS, setup) for setup in theirs[:1]]
    runs = bench.in_turns(contenders, lambda each: solve(bench, pair, *each, load))
    winners = {
        library: min(own[:_FINALISTS], key=lambda s: median(r.seconds for r in runs[library, s]))
        for library, own in finalists.items()
    }
    results = Results({lib.name: runs[lib, setup] for lib, setup in winners.items()})
    row: Row = {
        "materials": pair,
        "set-up": " / ".join(map(str, winners.values())),
        "sweeps": side_by_side(results.of(lambda run: run.sweeps), "{:.2f}".format),
        **compared(results.of(lambda run: run.seconds), duration),
        "error": side_by_side(results.of(lambda run: run.error), "{:.0e}".format),
        "ours / floor": f"{median(r.seconds / r.floor for r in results.by_library[OURS.name]):.2f}",
    }
    for setup in theirs[:1]:
        same = Results({library.name: runs[library, setup] for library in bench.libraries})
        row |= ratio(same.of(lambda run: run.seconds), "on preCICE's XML")
    return row


def headline(bench: Bench) -> None:
    note = (
        f"Each library has its fastest set-up whose error stays within {ALLOWED} times the limit "
        "at all time points, against a monolithic solve. Times last from making the participants "
        "to the end of `finalize`. The floor is the time that the slower solver computes with us. "
        "The last column has both libraries on the set-up that the search found best for preCICE."
    )
    print_table("Time to solution", note, (_best(bench, pair, False) for pair in PAIRS))
    rows = (_best(bench, pair, True) for pair in PAIRS)
    print_table("Time to solution with one step a window", "The same, among these.", rows)


def heat(bench: Bench) -> None:
    print_table(
        "Time to solution with unequal loads",
        "The same, but a Neumann step costs three Dirichlet steps.",
        (_best(bench, pair, False, load=3) for pair in PAIRS[-1:]),
    )


def methods(bench: Bench) -> None:
    print_table(
        "The search",
        "Single runs. A set-up is missing if it was inaccurate, or far slower than an earlier one.",
        (
            {"materials": pair, "library": library.name, "set-up": setup}
            | {"sweeps": f"{run.sweeps:.2f}", "time": duration(run.seconds)}
            for pair, library in product(PAIRS, bench.libraries)
            for setup, run in search(bench, pair, library).items()
        ),
    )
