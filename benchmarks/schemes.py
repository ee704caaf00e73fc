"""Times pipelining, and counts the asynchronous scheme's iterations, on the heat case.

The variants alternate within one run, so that their ratios are fair. Run it on an idle machine.
"""

import argparse
import sys
import tempfile
from itertools import product
from pathlib import Path
from statistics import mean, median

from heat_runs import PAIRS, Run, markdown_table, run_heat


def pipelining(folder: Path, cells: int, repeats: int) -> None:
    rows: list[list[object]] = [
        [
            "materials",
            "transport",
            "iterations",
            "plain",
            "pipelined",
            "ratio (range)",
            "whole command",
        ]
    ]
    for materials, transport in product(("air-water", "water-steel"), ("mpi", "sockets")):
        run_heat(folder, materials, cells, scheme="pipelined", tolerance=0.1)  # Fills the caches.
        options = {"transport": transport, "scope": "window-end"}
        pairs = [
            [
                run_heat(folder, materials, cells, scheme=scheme, **options)
                for scheme in ("gauss-seidel", "pipelined")
            ]
            for _ in range(repeats)
        ]
        if any(plain.errors != pipelined.errors for plain, pipelined in pairs):
            sys.exit("Pipelining has changed the iterates.")
        ratios = [pipelined.wall_time / plain.wall_time for plain, pipelined in pairs]
        whole = [pipelined.command_seconds / plain.command_seconds for plain, pipelined in pairs]
        rows.append(
            [
                materials,
                transport,
                pairs[0][0].iterations,
                *(f"{median(pair[i].wall_time for pair in pairs):.1f} s" for i in (0, 1)),
                f"{median(ratios):.2f} ({min(ratios):.2f} to {max(ratios):.2f})",
                f"{median(whole):.2f}",
            ]
        )
    print(markdown_table(rows), end="\n\n", flush=True)


def iterations(folder: Path, cells: int, repeats: int) -> None:
    rows: list[list[object]] = [
        ["materials", "Gauss-Seidel", "Jacobi", "asynchronous: mean (runs)", "its largest error"]
    ]
    for pair in PAIRS:

        def run(scheme: str, pair: str = pair) -> Run:
            return run_heat(folder, pair, cells, scheme=scheme, scope="window-end")

        runs = [run("asynchronous") for _ in range(repeats)]
        counts = [one.iterations for one in runs]
        rows.append(
            [
                pair,
                run("pipelined").iterations,
                run("jacobi").iterations,
                f"{mean(counts):.1f} ({', '.join(map(str, counts))})",
                f"{max(one.errors[-1] for one in runs):.0e}",
            ]
        )
    print(markdown_table(rows), end="\n\n", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cells", type=int, default=128, help="1/dx")
    parser.add_argument("--repeats", type=int, default=5)
    parser.add_argument("--only", choices=("pipelining", "iterations"))
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        for benchmark in (pipelining, iterations):
            if arguments.only in (None, benchmark.__name__):
                benchmark(Path(scratch), arguments.cells, arguments.repeats)
