"""The paper's first experiment on FEniCS: writes its table and plots into the docs.

Finished runs are kept, so the command goes on where it was stopped. Remove the folder that it
names to measure anew. Run it on an idle machine.
"""

import argparse
import json
import re
from dataclasses import asdict
from pathlib import Path
from statistics import geometric_mean, mean

from heat_runs import PAIRS, ROOT, Run, markdown_table, run_heat
from matplotlib.figure import Figure

# For each method its options, its number of runs, and its line in the plots.
METHODS = {
    "Jacobi": ({"scheme": "jacobi"}, 1, "C1-"),
    "Gauss-Seidel, Dirichlet first": ({"scheme": "gauss-seidel"}, 1, "C0-"),
    "Gauss-Seidel, Neumann first": ({"scheme": "gauss-seidel", "first": "Neumann"}, 1, "C9-"),
    "asynchronous": ({"scheme": "asynchronous"}, 3, "C2-"),
    "pipelined, Dirichlet first": ({"scheme": "pipelined"}, 1, "C3--"),
    "pipelined, auto": ({"scheme": "pipelined", "acceleration": "auto"}, 1, "C4--"),
}
BASELINE = "Gauss-Seidel, Dirichlet first"
STOPPING_RULE = {"tolerance": 1e-10, "scope": "window-end", "relative_to": "window-start"}
Results = dict[str, dict[str, list[Run]]]


def measure(folder: Path, cells: int) -> Results:
    def run(pair: str, method: str, repeat: int) -> Run:
        file = folder / f"{pair} {method} {repeat}.json"
        if not file.exists():
            print(f"{pair}: {method}", flush=True)
            new = run_heat(
                folder, pair, cells, code="fenics", **STOPPING_RULE, **METHODS[method][0]
            )
            file.write_text(json.dumps(asdict(new)))
        return Run(**json.loads(file.read_text()))

    return {
        pair: {name: [run(pair, name, n) for n in range(METHODS[name][1])] for name in METHODS}
        for pair in PAIRS
    }


def table(results: Results) -> str:
    rows: list[list[object]] = [
        ["materials", "method", "iterations", "wall time", "ratio", "error at the end", "inside"]
    ]
    for pair, methods in results.items():
        for name, runs in methods.items():
            counts = [run.iterations for run in runs]
            spread = f" ({min(counts)} to {max(counts)})" if len(runs) > 1 else ""
            seconds = mean(run.wall_time for run in runs)
            rows.append(
                [
                    pair,
                    name,
                    f"{mean(counts):.3g}{spread}",
                    f"{seconds:.0f} s",
                    f"{seconds / methods[BASELINE][0].wall_time:.2f}",
                    f"{max(run.errors[-1] for run in runs):.0e}",
                    f"{max(run.error_over_time for run in runs):.0e}",
                ]
            )
    temperatures = (
        f"{results[pair][BASELINE][0].centre_temperature:.5f} ({pair})" for pair in PAIRS
    )
    return f"{markdown_table(rows)}\n\nAt the end, u(0, 0.5) is {', '.join(temperatures)}."


def plot(results: Results, file: Path) -> None:
    """Draw each method's mean over its runs, for as long as all of them last."""
    figure = Figure(figsize=(11, 6.5), layout="constrained")
    columns = figure.subplots(2, len(results), sharey=True).T
    for (pair, methods), (by_iteration, by_time) in zip(results.items(), columns, strict=True):
        for name, runs in methods.items():
            line = METHODS[name][2]
            errors = [*map(geometric_mean, zip(*(run.errors for run in runs), strict=False))]
            seconds = [*map(mean, zip(*(run.seconds for run in runs), strict=False))]
            by_iteration.semilogy(range(1, len(errors) + 1), errors, line, marker=".", label=name)
            by_time.semilogy(seconds, errors, line, marker=".")
        by_iteration.set(title=pair, xlabel="iteration")
        by_iteration.locator_params(axis="x", integer=True)
        by_time.set(xlabel="wall time (s)")
    for axes in columns.flat:
        axes.grid(alpha=0.3)
    figure.supylabel("error against a monolithic solve")
    columns[-1, 0].legend(fontsize="small")
    figure.savefig(file, dpi=90)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cells", type=int, default=513, help="1/dx")
    parser.add_argument("--page", type=Path, default=ROOT / "docs/paper.md")
    arguments = parser.parse_args()
    folder = ROOT / f"build/paper-{arguments.cells}"
    folder.mkdir(parents=True, exist_ok=True)
    print(f"Finished runs are kept in {folder}")
    results = measure(folder, arguments.cells)
    print(text := table(results))
    plot(results, arguments.page.with_suffix(".png"))
    marked = re.compile(r"(?<=<!-- table -->\n).*?(?=<!-- end of table -->)", re.DOTALL)
    arguments.page.write_text(marked.sub(f"{text}\n", arguments.page.read_text()))


if __name__ == "__main__":
    main()
