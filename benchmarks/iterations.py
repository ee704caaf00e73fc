"""Counts iterations on the heat case: estimated relaxation beside the formula's, and predictors."""

import argparse
import statistics
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

from heat_runs import PAIRS, ROOT, markdown_table, run_heat

import awr_coupling as awr
from awr_heat import skfem
from awr_heat.problem import END_TIME, HEAT_FLUX, MATERIALS, TEMPERATURE

sys.path.append(str(ROOT / "tests"))
from support import configs
from support.pairs import Side
from support.replay import Replay

STEPS = 200
ORDERS = {
    "lock step": (1, 1),
    "Dirichlet 10% faster": (10, 11),
    "Neumann 3 times as fast": (3, 1),
    "Dirichlet always ahead": (0, 1),
}
"""The simulated time of a step, on the Dirichlet and on the Neumann side."""
PREDICTED = (
    ("pipelined", "relaxation"),
    ("pipelined", "iqn-ils"),
    ("jacobi", "relaxation"),
)


def _solver(name: str, half: Any, writes: str, spend: Callable[[], None]) -> Callable[..., int]:
    def solve(p: awr.Participant) -> int:
        side = Side(p, name, half.points()).start(half.initial_values()[writes])
        start = half.save()
        while p.is_coupling_ongoing():
            dt = min(half.step_size, p.get_max_time_step_size())
            new = half.step(p.get_time(), dt, lambda _, s: side.read(s))
            spend()
            side.step(dt, new[writes])
            if p.requires_reading_checkpoint():
                half.restore(start)
        last = p.get_last_iteration()
        if last is None or not last.converged:
            raise awr.ConvergenceError("A replayed run did not converge.")
        return last.iteration

    return solve


def replayed(folder: Path, pair: str, cells: int, estimated: bool, costs: tuple[int, int]) -> int:
    """Return the iterations of the asynchronous scheme on simulated time, the same in each run."""
    left, right = pair.split("-")
    dt = END_TIME / STEPS
    theta = awr.optimal_relaxation(MATERIALS[left], MATERIALS[right], 1 / cells, dt).jacobi
    children = configs.measure("V", 1e-10) + configs.iterations(500)
    children += "<acceleration:variable/>" if estimated else configs.variable(theta, 1, theta)
    config = configs.write_config(
        folder, configs.ASYNCHRONOUS, children, window=END_TIME, end=END_TIME
    )
    dirichlet = skfem.Dirichlet(material=left, cells=cells, step_size=dt)
    neumann = skfem.Neumann(material=right, cells=cells, step_size=dt)
    order = Replay("B" if costs[1] < costs[0] else "A")
    counts = order.couple(
        config,
        _solver("A", dirichlet, HEAT_FLUX, lambda: order.streams["A"].spend(costs[0])),
        _solver("B", neumann, TEMPERATURE, lambda: order.streams["B"].spend(costs[1])),
    )
    return int(counts[0])


def estimation(folder: Path, cells: int, repeats: int) -> str:
    rows: list[list[object]] = [["materials", *ORDERS, *["real runs"] * bool(repeats)]]
    for pair in (*PAIRS, "steel-steel"):
        row = [
            " / ".join(str(replayed(folder, pair, cells, own, costs)) for own in (False, True))
            for costs in ORDERS.values()
        ]
        real: dict[str, list[int]] = {"relaxation": [], "estimated": []}
        for kind in [*real] * repeats:
            real[kind].append(run_heat(folder, pair, cells, acceleration=kind).iterations)
        if repeats:
            row.append(" / ".join(f"{statistics.median(counts):g}" for counts in real.values()))
        rows.append([pair, *row])
    return markdown_table(rows)


def prediction(folder: Path, cells: int) -> str:
    rows: list[list[object]] = [
        ["materials", "scheme", "acceleration", "none", "order 1", "order 2"]
    ]
    for pair in PAIRS:
        for scheme, kind in PREDICTED:
            options = {"windows": 20, "scheme": scheme, "acceleration": kind}
            plain, *others = (
                run_heat(folder, pair, cells, predictor=order, **options).iterations
                for order in range(3)
            )
            changes = [f"{count} ({count / plain - 1:+.0%})" for count in others]
            rows.append([pair, scheme, kind, plain, *changes])
    return markdown_table(rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cells", type=int, default=64, help="1/dx")
    parser.add_argument("--repeats", type=int, default=3, help="of the real asynchronous runs")
    parser.add_argument("--only", choices=("estimation", "prediction"), help="print one table")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        if options.only != "prediction":
            print("Iterations with the formula's relaxation / with the estimated one\n")
            print(estimation(Path(name), options.cells, options.repeats), end="\n\n", flush=True)
        if options.only != "estimation":
            print("Iterations of 20 windows of 10 steps, by predictor\n")
            print(prediction(Path(name), options.cells))


if __name__ == "__main__":
    main()
