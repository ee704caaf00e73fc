"""Holds a run's interface temperature against a monolithic solve, and writes result.json."""

import json
import sys

import numpy as np
from case import Case, from_command_line
from record import FILE_NAME

from awr_heat.monolithic import interface_temperature
from awr_heat.problem import Floats


def monolithic(case: Case) -> Floats:
    if case.monolithic and case.monolithic.exists():
        return np.load(case.monolithic)  # type: ignore[no-any-return]
    history = interface_temperature(case.left, case.right, case.cells, case.right_steps)
    if case.monolithic:
        np.save(case.monolithic, history)
    return history


def distance(a: Floats, b: Floats) -> float:
    return float(np.linalg.norm(a - b) / np.linalg.norm(b))


def allowed_error(case: Case, reference: Floats) -> float:
    """With equal steps only the iteration's error is left. Unequal ones add one in time."""
    allowed = 100 * case.tolerance * case.windows + 1e-10
    if case.left_steps != case.right_steps:
        other = interface_temperature(case.left, case.right, case.cells, case.left_steps)
        allowed += 10 * distance(other[-1], reference[-1])
    return allowed


def check(case: Case) -> bool:
    run = np.load(case.output / FILE_NAME)
    reference = monolithic(case)
    ends = reference[run["windows"] * case.right_steps // case.windows]
    errors = [distance(*pair) for pair in zip(run["window_ends"], ends, strict=True)]
    result = {
        "iterations": len(errors),
        "sweeps": len(errors) / case.windows,
        "centre_temperature": run["temperature"][-1, case.cells // 2],
        "error_over_time": max(map(distance, run["temperature"], reference)),
        "errors": errors,
        "residuals": run["residuals"].tolist(),
        "seconds": run["seconds"].tolist(),
    }
    (case.output / "result.json").write_text(json.dumps(result))
    allowed = allowed_error(case, reference)
    everywhere = case.scope == "window" and case.left_steps == case.right_steps
    error = result["error_over_time"] if everywhere else errors[-1]
    right = bool(run["converged"]) and error <= allowed
    print(f"u(0, 0.5) = {result['centre_temperature']:.5f} at the end")
    print(
        f"error against the monolithic solve: {errors[-1]:.1e} at the end,"
        f" {result['error_over_time']:.1e} at the worst time point"
        f" (allowed {'there' if everywhere else 'at the end'}: {allowed:.1e})"
    )
    print("correct" if right else "WRONG" if run["converged"] else "WRONG: it did not converge")
    return right


if __name__ == "__main__":
    sys.exit(0 if check(from_command_line(__doc__)) else 1)
