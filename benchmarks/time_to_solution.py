"""Time to solution on the heat problem: 200 steps on each side, to a relative limit of 1e-10."""

import sys
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from itertools import product
from pathlib import Path
from statistics import median

import numpy as np
from bench import Bench, Results
from figures import Row, compared, duration, print_table, ratio, side_by_side, spread
from heat_runs import PAIRS
from libraries import OURS, PARTICIPANTS, UNCOUPLED, Library, Outcome, couple
from pair_config import iterate, pair_config
from scipy.sparse import save_npz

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


@dataclass(frozen=True)
class Method:
    scheme: str = "serial"
    acceleration: str = "IQN-ILS"
    predictor: int = 0

    def __str__(self) -> str:
        predictor = f", predictor {self.predictor}" if self.predictor else ""
        return f"{self.scheme}, {self.acceleration}{predictor}"

    def runs_on(self, library: Library) -> bool:
        return library == OURS or (self.scheme != "asynchronous" and not self.predictor)

    def config(self, windows: int, theta: float) -> str:
        """Return the XML. Each acceleration is told the optimal relaxation."""
        senders = PARTICIPANTS[self.scheme == "serial" :]
        factors = f'jacobi="{theta}" sender-ahead="1" receiver-ahead="{theta}"'
        children = {
            "constant": f'<relaxation value="{theta}"/>',
            "variable": "".join(f'<relaxation data="{name}-Data" {factors}/>' for name in senders),
            "IQN-ILS": f'<initial-relaxation value="{theta}"/>'
            + "".join(f'<data name="{name}-Data" mesh="{name}-Mesh"/>' for name in senders),
        }
        tag = f"acceleration:{self.acceleration}"
        iteration = f"{iterate(1, 500, LIMIT)}<{tag}>{children[self.acceleration]}</{tag}>"
        if self.predictor:
            iteration += f'<predictor order="{self.predictor}"/>'
        return pair_config(f"{self.scheme}-implicit", windows, END_TIME / windows, iteration)


IDENTICAL = Method()
METHODS = (
    *(Method(*pair) for pair in product(("serial", "parallel"), ("IQN-ILS", "constant"))),
    Method("asynchronous", "variable"),
    *(Method("serial", *pair) for pair in product(("IQN-ILS", "constant"), (1, 2))),
)


@dataclass(frozen=True)
class Case:
    pair: str
    load: int = 1
    """The cost of a Neumann step, in Dirichlet steps."""
    windows: int = 1

    def cells(self) -> Row:
        return {"materials": self.pair, "load": f"1:{self.load}", "windows": self.windows}

    def best(self, library: Library) -> Method:
        """Return the method with the least computing on its critical path, by its iterations."""
        if library != OURS and self.load == 1 and self.pair != "air-water":
            return Method("parallel")
        if self.windows > 1 and self.pair == "water-steel":
            return Method(acceleration="constant", predictor=2 if library == OURS else 0)
        return IDENTICAL


CASES = [Case(pair, load, windows) for windows, load, pair in product((1, 20), (1, 3), PAIRS)]
HEADLINE = CASES[: len(PAIRS)]


@dataclass(frozen=True)
class Solution:
    seconds: float
    command_seconds: float
    iterations: int
    floor: float
    computing: float
    """The seconds that both solvers need for one iteration."""
    error: float


def _problem(bench: Bench, case: Case) -> Problem:
    return Problem(case.pair, *((8, 20) if bench.small else (128, 200)))


def _run(bench: Bench, case: Case, library: Library, method: Method, **options: int) -> Outcome:
    problem = _problem(bench, case)
    return couple(
        library,
        "heat",
        method.config(case.windows, problem.theta()),
        bench.folder / "run",
        matrices=str(prepare(problem, bench.folder)),
        step_size=problem.step_size,
        loads={"First": 1, "Second": case.load},
        **options,
    )


def uncoupled_seconds(bench: Bench, case: Case, iterations: int) -> float:
    steps = _problem(bench, case).steps
    done = _run(bench, case, UNCOUPLED, IDENTICAL, steps=steps, iterations=iterations)
    if done.first["iterations"] != iterations:
        sys.exit(f"{case} has gone wrong without a library: {done}")
    return done.between("started", "finished")


def solve(bench: Bench, case: Case, library: Library, method: Method) -> Solution:
    done = _run(bench, case, library, method)
    reference = np.load(prepare(_problem(bench, case), bench.folder) / "monolithic.npy")
    errors = np.linalg.norm(np.load(bench.folder / "run" / "Second.npy") - reference, axis=1)
    errors /= np.linalg.norm(reference, axis=1)
    if not errors[-1] < 1e4 * LIMIT:
        sys.exit(f"{case} with {method} on {library.module} ends with an error of {errors[-1]:g}.")
    return Solution(
        seconds=done.between("started", "finished"),
        command_seconds=done.command_seconds,
        iterations=done.first["iterations"],
        floor=done.larger("computing"),
        computing=(done.first["computing"] + done.second["computing"]) / done.first["iterations"],
        error=errors.max(),
    )


def _cells(solutions: Results[Solution]) -> Row:
    ours = solutions.by_library[OURS.name]
    return {
        "iterations": side_by_side(solutions.of(lambda run: run.iterations), "{:g}".format),
        **compared(solutions.of(lambda run: run.seconds), duration),
        **ratio(solutions.of(lambda run: run.command_seconds), "whole command"),
        **ratio(solutions.of(lambda run: run.computing), "solvers alone"),
        "floor": duration(median(run.floor for run in ours)),
        "ours / floor": spread([run.seconds / run.floor for run in ours], "{:.2f}".format),
        "error": side_by_side(solutions.of(lambda run: run.error), "{:.0e}".format),
    }


def headline(bench: Bench) -> None:
    def row(case: Case) -> Row:
        runs: dict[str, list[Solution]] = {library.name: [] for library in bench.libraries}

        def seconds(library: Library) -> float:
            if library == UNCOUPLED:
                return uncoupled_seconds(bench, case, runs[OURS.name][0].iterations)
            runs[library.name].append(solve(bench, case, library, IDENTICAL))
            return runs[library.name][-1].seconds

        times = bench.in_turns([OURS, UNCOUPLED, *bench.libraries[1:]], seconds)
        bound = {each.name: times[each] for each in (UNCOUPLED, *bench.libraries[1:])}
        return {
            "materials": case.pair,
            **_cells(Results(runs)),
            "uncoupled": spread(times[UNCOUPLED], duration),
            **ratio(bound, "uncoupled / preCICE"),
            **ratio({each.name: times[each] for each in (OURS, UNCOUPLED)}, "ours / uncoupled"),
        }

    print_table(
        "Time to solution",
        f"One window, equal loads, and the identical configuration ({IDENTICAL}). Times last from "
        "making the participants to the end of `finalize`; the whole command adds the imports and "
        'the factorization. "Solvers alone" is the ratio of their own time for an iteration, which '
        "is above 1 if they slow each other. The floor is the time that the slower solver computes "
        "in our run. The error is the largest of all time points, against a monolithic solve. "
        "Uncoupled, the solvers take the same steps side by side with no library and no waiting: "
        "the least that this machine allows.",
        map(row, HEADLINE),
    )


def heat(bench: Bench) -> None:
    def rows(case: Case) -> Iterator[Row]:
        best = [(library, case.best(library)) for library in bench.libraries]
        identical = [(library, IDENTICAL) for library in bench.libraries]
        label = " / ".join(str(method) for _, method in best)
        matches = {"identical and best": best}
        if best != identical:
            matches = {"identical": identical, f"best: {label}": best}
        if case in HEADLINE:
            matches = {name: match for name, match in matches.items() if match != identical}
        contenders = [contender for match in matches.values() for contender in match]
        runs = bench.in_turns(contenders, lambda contender: solve(bench, case, *contender))
        for name, match in matches.items():
            solutions = Results({contender[0].name: runs[contender] for contender in match})
            yield case.cells() | {"method": name} | _cells(solutions)

    print_table(
        "Time to solution with other loads, windows and methods",
        f"Each case on the identical configuration ({IDENTICAL}), and with each library's best.",
        (row for case in CASES for row in rows(case)),
    )


def methods(bench: Bench) -> None:
    def row(case: Case, method: Method) -> Row:
        able = [library for library in bench.libraries if method.runs_on(library)]
        results = bench.in_turns(able, lambda library: solve(bench, case, library, method))
        cells = case.cells() | {"method": method} | {each.name: "-" for each in bench.libraries}
        for library, runs in results.items():
            seconds = spread([run.seconds for run in runs], duration)
            cells[library.name] = (
                f"{seconds}, {median(run.iterations for run in runs):g} iterations"
            )
        return cells

    print_table(
        "Time to solution by method",
        "This shows which is each library's best.",
        (
            row(case, method)
            for case, method in product(CASES, METHODS)
            if case.load == 1 and (case.windows > 1 or not method.predictor)
        ),
    )
