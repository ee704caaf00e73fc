"""Holds the demo's watch points against a solve in one piece. It runs in the case's folder."""

import sys
from pathlib import Path
from typing import Any

import numpy as np

from awr_coupling import config
from awr_coupling.config.model import ParticipantConfig
from awr_heat.monolithic import interface_temperature
from awr_heat.problem import TEMPERATURE

_ALLOWED = 1e-6
"""A hundred times the coupling's limit, and the last digit of a watch point's log."""


def check() -> bool:
    participants = config.load("awr-config.xml").participants
    left, right = (_options(participants[name]) for name in ("Left", "Right"))
    cells, step_size = int(right["cells"]), float(right["step_size"])
    if (int(left["cells"]), float(left["step_size"])) != (cells, step_size):
        sys.exit("The check needs equal cells and steps on both sides. Remove it, or make them so.")
    points = participants["Right"].watch_points
    if not points:
        sys.exit('The check needs a <watch-point> of "Right". Add one, or remove the check.')
    logs = [_table(Path(f"precice-Right-watchpoint-{point.name}.log")) for point in points]
    times = logs[0]["Time"]
    steps = np.rint(times / step_size).astype(int)
    if not steps[-1] or not np.allclose(steps * step_size, times):
        sys.exit("The check needs windows of a whole number of steps. Remove it, or make them so.")
    history = interface_temperature(
        left["material"], right["material"], cells, steps[-1], times[-1]
    )
    right_everywhere = True
    for point, log in zip(points, logs, strict=True):
        expected = history[steps, round(log["Coordinate1"][0] * cells)]
        error = np.abs(log[TEMPERATURE] - expected).max() / np.abs(history).max()
        print(
            f"{point.name}: {log[TEMPERATURE][-1]:.5f} at the end, and {expected[-1]:.5f} by the "
            f"monolithic solve; largest relative error {error:.1e}"
        )
        right_everywhere &= bool(error <= _ALLOWED)
    print("correct" if right_everywhere else f"WRONG: the error may be {_ALLOWED:.0e} at most")
    return right_everywhere


def _options(participant: ParticipantConfig) -> dict[str, str]:
    given = participant.launch.options if participant.launch else ()
    options = {option.name.replace("-", "_"): option.value for option in given}
    if missing := {"material", "cells", "step_size"} - set(options):
        sys.exit(f'The check needs the <option> "{min(missing)}" of "{participant.name}".')
    return options


def _table(path: Path) -> Any:
    return np.genfromtxt(path, names=True, ndmin=1)


if __name__ == "__main__":
    sys.exit(0 if check() else 1)
