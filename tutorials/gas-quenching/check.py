"""Checks a run's result and draws its pictures. The exit status is 1 if the result is wrong."""

import argparse
import sys
from collections.abc import Iterator
from pathlib import Path

import air
import numpy as np
import plots
from case import HERE, INITIAL_TEMPERATURE, Array
from results import Results

Finding = tuple[bool | np.bool_, str]


def distance(a: Array, b: Array) -> float:
    return float(np.linalg.norm(a - b) / np.linalg.norm(b))


def convergence(run: Results) -> Iterator[Finding]:
    accepted = run.accepted_iterations()
    worst = np.max([accepted["temperature"], accepted["heat_flux"]])
    counts = " ".join(f"{count:.0f}" for count in accepted["iteration"])
    yield worst <= run.tolerance, f"updates fell to {worst:.1e}; iterations per window: {counts}"
    jump = distance(run.on_wall("temperature"), run.surface_temperature())
    yield jump <= 10 * run.tolerance, f"gas and plate differ by {jump:.1e} in the wall temperature"


def physics(run: Results) -> Iterator[Finding]:
    flux = run.on_wall("heat_flux")
    yield flux.min() > 0, f"the flux out of the plate is {flux.min():.0f} to {flux.max():.0f} W/m^2"

    lost, exchanged = run.lost_heat(), run.exchanged_heat()
    error = abs(lost / exchanged - 1)
    yield (
        error < 0.01,
        (
            f"the plate lost {lost:.3f} J/m, and the flux integrates to {exchanged:.3f} J/m "
            f"(relative difference {error:.1e})"
        ),
    )

    tip = run.tip["temperature"]
    cooled = np.diff(tip) < 0
    yield (
        cooled.all(),
        (
            f"the tip cooled in {cooled.sum()} of {cooled.size} steps, "
            f"to {tip[-1]:.4f} K at t = {run.end_time:g}"
        ),
    )

    # A gas that follows the wall takes heat roughly in proportion to kappa(T) (T - T_0). One that
    # stood still would overreact, since its first cells are much closer to T than T_0 is.
    wall = np.array([INITIAL_TEMPERATURE, np.average(run.on_wall("temperature"), weights=flux)])
    law = air.conductivity(wall) * (wall - air.temperature(air.free_stream()))
    flow = run.heat_flow["heat_flow"]
    fall, expected = 1 - flow[-1] / flow[0], 1 - law[1] / law[0]
    yield (
        0.5 < fall / expected < 1.5,
        (f"the heat flow fell by {fall:.2e} of itself; the wall's cooling suggests {expected:.2e}"),
    )


def agreement(run: Results, other: Results) -> Iterator[Finding]:
    if len(run.tip) != len(other.tip) or run.end_time != other.end_time:
        raise SystemExit("The two runs differ in their resolution or end time. Use the same.")
    differences = {
        "wall temperature": distance(run.surface_temperature(), other.surface_temperature()),
        "heat flux": distance(run.on_wall("heat_flux"), other.on_wall("heat_flux")),
        "tip temperature": np.abs(run.tip["temperature"] / other.tip["temperature"] - 1).max(),
    }
    for name, difference in differences.items():
        yield difference <= run.tolerance, f"the runs differ by {difference:.1e} in the {name}"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--output", type=Path, default=HERE / "output", help="the run's folder")
    parser.add_argument("--against", type=Path, help="the folder of a run that it must agree with")
    options = parser.parse_args()

    run = Results(options.output)
    findings = [*convergence(run), *physics(run)]
    if options.against:
        findings += agreement(run, Results(options.against))
    for holds, text in findings:
        print("ok   " if holds else "WRONG", text)
    plots.draw_history(run, options.output / "history.png")
    plots.draw_isolines(run, options.output / "isolines.png")
    return 0 if all(holds for holds, _ in findings) else 1


if __name__ == "__main__":
    sys.exit(main())
