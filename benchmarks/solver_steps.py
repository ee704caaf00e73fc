"""Counts the solver steps of <acceleration:auto/> on ten problems, beside preCICE's best.

Counts need no idle machine, but for the asynchronous scheme's.
"""

import math
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cache, partial
from itertools import product
from statistics import geometric_mean
from typing import Any

import numpy as np
from bench import Bench
from figures import Row, print_table
from libraries import OURS, SOLVERS, Library, couple
from setups import ALLOWED, FINE_FILTERS, Setup, accurate
from together import RunFailedError

sys.path.append(str(SOLVERS))
from problems import PROBLEMS
from tight import solve_tightly

_RELAXATION = 0.01
_PATIENCE = 120
AUTO = Setup("parallel", "auto", measures=2)
_ILS = [*product((100, 30, 10), (*FINE_FILTERS, 1e-2)), (30, 1e-1)]
"""Reused windows, and the filter's limit."""
RIVALS = (
    *(Setup("parallel", "IQN-ILS", 1, reuse, least, measures=2) for reuse, least in _ILS),
    Setup("parallel", "IQN-IMVJ", reuse=0, measures=2),
    *(
        Setup("serial", "IQN-ILS", 1, reuse, least)
        for reuse, least in _ILS
        if reuse > 10 and least < 1e-1
    ),
    Setup("serial", "IQN-IMVJ", reuse=0),
    Setup("serial", "aitken"),
)
"""The likely ones come first, since a run is stopped once it is longer than the best so far."""
_SLACKS = (30, 10, 3, 1)
_STAR = " *"
_ONE_STEP_MEANS: dict[str, Callable[[Row], bool]] = {
    "**geometric mean without a star**": lambda row: not str(row["problem"]).endswith(_STAR),
    "geometric mean of all": lambda _: True,
}


@dataclass(frozen=True)
class Count:
    iterations: float
    """In a window."""
    path: float
    """Solver steps on the critical path, for one step in time."""
    error: float
    """As a multiple of the limit."""


@cache
def _reference(name: str, steps: int) -> Any:
    return solve_tightly(PROBLEMS[name], steps).reshape(steps + 1, -1)


def count(bench: Bench, name: str, library: Library, setup: Setup, most: float = 200) -> Count:
    """Raise as soon as the critical path is sure to be longer than `most`."""
    problem, folder = PROBLEMS[name], bench.folder / "run"
    steps = 20 if bench.small else problem.steps
    kind = "vector" if problem.sides[1]().output.ndim > 1 else "scalar"
    config = setup.config(library, steps, problem.step_size, problem.limit, _RELAXATION, kind)
    turns = 1 + 1 / (setup.steps if library == OURS else 1) if setup.scheme == "serial" else 1
    options = {"problem": name, "most_steps": most * steps / turns}
    done = couple(library, "counting", config, folder, _PATIENCE, **options)
    result = np.load(folder / "Second.npy").reshape(done.second["accepted"] + 1, -1)
    reference = _reference(name, steps)[: len(result)]
    error = (
        np.linalg.norm(result - reference, axis=1).max() / np.linalg.norm(reference, axis=1).max()
    )
    iterations = done.first["steps"] / done.first["accepted"]
    return Count(iterations, iterations * turns, error / problem.limit)


def _names(bench: Bench) -> list[str]:
    return ["air-steel", "cable"] if bench.small else [*PROBLEMS]


def _best(
    bench: Bench, name: str, library: Library, setups: Iterable[Setup], most: float = 60
) -> tuple[Setup, Count] | None:
    best = None
    for setup in setups:
        run = partial(count, bench, name, library, most=best[1].path if best else most)
        best = accurate(setup, run, lambda c: c.error) or best
    return best


def _cheapest(bench: Bench, name: str, library: Library, setup: Setup, least: float) -> float:
    """Return the shortest path at any looser limits whose error is still allowed."""
    for measures in (1, 2)[: setup.measures]:
        for slack in _SLACKS:
            try:
                run = count(
                    bench, name, library, replace(setup, measures=measures, slack=slack), least
                )
            except RunFailedError:
                break  # Tighter limits would take longer still.
            if run.error <= ALLOWED:
                least = run.path
                break
    return least


def _with_means(
    rows: Iterable[tuple[Row, dict[str, float]]], groups: Mapping[str, Callable[[Row], bool]]
) -> Iterator[Row]:
    """Add the ratios to their rows, and for each named group of rows their geometric means."""
    members: dict[str, dict[str, list[float]]] = {label: {} for label in groups}
    for row, ratios in rows:
        yield row | {header: f"{ratio:.2f}" for header, ratio in ratios.items()}
        for label, (header, ratio) in product(groups, ratios.items()):
            if groups[label](row) and math.isfinite(ratio):
                members[label].setdefault(header, []).append(ratio)
    for label, columns in members.items():
        if columns:
            means = {header: f"{geometric_mean(each):.2f}" for header, each in columns.items()}
            yield {**dict.fromkeys(row, ""), "problem": label, **means}


def one_step(bench: Bench) -> None:
    def row(name: str) -> tuple[Row, dict[str, float]]:
        problem = PROBLEMS[name]
        ours = count(bench, name, OURS, AUTO)
        cells: Row = {
            "problem": name + _STAR * problem.trained,
            "kind": problem.kind,
            "limit": f"{problem.limit:g}",
            "auto": f"{ours.path:.2f}",
            "error / limit": f"{ours.error:.1f}",
        }
        for library in bench.libraries[1:]:
            if not (best := _best(bench, name, library, RIVALS[:: 14 if bench.small else 1])):
                sys.exit(f"No set-up of preCICE's solves {name} within {ALLOWED} times the limit.")
            setup, theirs = best
            cells["error / limit"] = f"{ours.error:.1f} / {theirs.error:.1f}"
            cells |= {"preCICE": f"{theirs.path:.2f}", "its best": setup}
            loose = _cheapest(bench, name, OURS, AUTO, ours.path)
            their_loose = _cheapest(bench, name, library, setup, theirs.path)
            cells["loosened"] = f"{loose:.2f} / {their_loose:.2f}"
            return cells, {"ratio": ours.path / theirs.path, "loosened ratio": loose / their_loose}
        return cells, {}

    print_table(
        "Solver steps, with one step a window",
        "Steps on the critical path for each step in time: a serial iteration counts twice. "
        f"preCICE has the best of {len(RIVALS)} set-ups. Parallel schemes have a second limit, 100 "
        'times the first. "Loosened" gives each library the loosest limits, or only one, at which '
        f"its error stays within {ALLOWED} times the problem's. The constants of `auto` were "
        "chosen on the problems with a star, so the mean of the others is the headline: it is what "
        "a new case can expect.",
        _with_means(map(row, _names(bench)), _ONE_STEP_MEANS),
    )


def one_measure(bench: Bench) -> None:
    def row(name: str) -> tuple[Row, dict[str, float]]:
        both, one = (count(bench, name, OURS, replace(AUTO, measures=n)) for n in (2, 1))
        cells: Row = {"problem": name, "both measured": f"{both.path:.2f}"}
        cells["one measured"] = f"{one.path:.2f}"
        cells["error / limit"] = f"{both.error:.1f} / {one.error:.1f}"
        return cells, {"ratio": one.path / both.path}

    print_table(
        "What a missing measure costs",
        "Iterations a window of parallel `auto`, with and without a limit on the first's data.",
        _with_means(map(row, _names(bench)), {"geometric mean": lambda _: True}),
    )


def many_steps(bench: Bench) -> None:
    def row(name: str, steps: int) -> tuple[Row, dict[str, float]]:
        cells: Row = {"problem": name, "steps": steps}
        counts = {}
        for scheme in ("serial", "parallel", "asynchronous"):
            try:
                counts[scheme] = own = count(bench, name, OURS, Setup(scheme, "auto", steps))
                cells[scheme] = f"{own.iterations:.1f}"
            except RunFailedError:
                cells[scheme] = "fails"
        cells["error / limit"] = f"{max((own.error for own in counts.values()), default=0):.1f}"
        rivals = [Setup("serial", "IQN-ILS", steps, reuse) for reuse in (10, 30, 0)]
        best = _best(bench, name, OURS, rivals[: 1 if bench.small else None])
        cells["serial IQN-ILS"] = f"{best[1].iterations:.1f}" if best else "fails"
        ratio = (
            counts["serial"].iterations / best[1].iterations if best and "serial" in counts else 0
        )
        return cells, {"ratio": ratio or math.nan}

    cases = [(name, 10) for name in _names(bench)]
    cases += (
        [] if bench.small else [("water-steel", 50), ("membranes", 50), ("tube", 2), ("tube", 5)]
    )
    print_table(
        "Iterations, with several steps a window",
        "Iterations a window with `auto` in three schemes, converged at all time points. IQN-ILS "
        "has the full time grid and the best of three numbers of reused windows. The ratio is of "
        "the two serial columns.",
        _with_means((row(*case) for case in cases), {"geometric mean": lambda _: True}),
    )
