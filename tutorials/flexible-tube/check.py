"""Holds the cross section, at all times, against a solve of fluid and wall in one piece."""

import sys
from copy import copy
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from scipy.optimize import root
from tube import Flow, Wall, X

STEP_SIZE, ALLOWED = 0.01, 3e-6


def monolithic(steps: int) -> Any:
    flow, wall = Flow(), Wall()
    history = [wall.output]

    def step(area: Any, t: float, fluid: Flow) -> Any:
        fluid.step(t, STEP_SIZE, lambda _: area)
        wall.step(t, STEP_SIZE, lambda _: fluid.output)
        return wall.output - area

    for t in STEP_SIZE * np.arange(steps):
        found = root(lambda area, t=t: step(area, t, copy(flow)), history[-1], tol=1e-12)
        step(found.x, t, flow)
        history.append(found.x)
    return np.array(history)


coupled = np.load("output/cross-section.npy")
reference = monolithic(len(coupled) - 1)
error = (np.linalg.norm(coupled - reference, axis=1) / np.linalg.norm(reference, axis=1)).max()

figure = Figure(figsize=(7, 3.5), layout="constrained")
axes = figure.subplots()
figure.colorbar(axes.pcolormesh(STEP_SIZE * np.arange(len(coupled)), X, coupled.T))
axes.set(xlabel="time", ylabel="x", title="The cross section")
figure.savefig("output/cross-section.png", dpi=100)

print(f"largest error against the monolithic solve: {error:.1e} (allowed: {ALLOWED:.0e})")
print("correct" if error <= ALLOWED else "WRONG")
sys.exit(0 if error <= ALLOWED else 1)
