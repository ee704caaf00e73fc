"""Runs the heat case with four schemes and with auto, prints a table and saves a plot."""

import json
import math
import subprocess
import sys
import tempfile
from dataclasses import replace
from pathlib import Path
from typing import Any

from case import Case, from_command_line
from matplotlib.figure import Figure
from rich.console import Console
from rich.table import Column, Table

from run import configure

SCHEMES = {
    "gauss-seidel": ("Gauss-Seidel", "-"),
    "jacobi": ("Jacobi", "-"),
    "asynchronous": ("asynchronous", "-"),
    "pipelined": ("pipelined", "--"),
}


def run(case: Case) -> Any:
    command = [sys.executable, "-m", "awr_coupling", "run", str(configure(case))]
    if subprocess.run(command, check=False).returncode != 0:
        sys.exit(f"The run with the scheme {case.scheme} failed.")
    return json.loads((case.output / "result.json").read_text())


def table(results: dict[str, Any], title: str) -> Table:
    headers = ("sweeps", "wall time", "ratio", "error", "u(0, 0.5)")
    rows = Table("method", *(Column(header, justify="right") for header in headers), title=title)
    rows.caption = (
        "A sweep is one pass through all steps. The error is the largest at any time, relative to "
        "a monolithic solve."
    )
    for method, result in results.items():
        seconds = result["seconds"][-1]
        rows.add_row(
            SCHEMES[method][0] if method in SCHEMES else method,
            f"{result['sweeps']:.3g}",
            f"{seconds:.1f} s",
            f"{seconds / results['gauss-seidel']['seconds'][-1]:.2f}",
            f"{result['error_over_time']:.1e}",
            f"{result['centre_temperature']:.5f}",
        )
    return rows


def plot(results: dict[str, Any], title: str, file: Path) -> None:
    figure = Figure(figsize=(9, 3.6), layout="constrained")
    by_iteration, by_time = figure.subplots(1, 2, sharey=True)
    for scheme, (label, line) in SCHEMES.items():
        result = results[scheme]
        by_iteration.semilogy(range(1, result["iterations"] + 1), result["errors"], line)
        by_time.semilogy(result["seconds"], result["errors"], line, label=label)
    by_iteration.set(xlabel="iteration", ylabel="error against a monolithic solve")
    by_time.set(xlabel="wall time (s)")
    by_time.legend()
    for axes in (by_iteration, by_time):
        axes.grid(alpha=0.3)
    figure.suptitle(title)
    figure.savefig(file, dpi=100)


def main() -> None:
    case = from_command_line(__doc__, Case("air", "water", cells=128))
    results = {}
    with tempfile.TemporaryDirectory() as folder:
        case = replace(case, monolithic=Path(folder, "monolithic.npy"))
        for scheme, (label, _) in SCHEMES.items():
            print(f"\n{label}", flush=True)
            results[scheme] = run(replace(case, scheme=scheme, output=case.output / scheme))
        print("\nauto, with the shortest windows", flush=True)
        auto = replace(case, scheme="jacobi", acceleration="auto", predictor=0)
        windows = math.gcd(case.left_steps, case.right_steps)
        results["auto"] = run(replace(auto, windows=windows, output=case.output / "auto"))
    title = f"{case.left}-{case.right}, 1/dx = {case.cells}, tolerance {case.tolerance:g}"
    print()
    Console().print(table(results, title))
    plot(results, title, case.output / "convergence.png")
    print(f"The convergence plot is {case.output / 'convergence.png'}")


if __name__ == "__main__":
    main()
