"""Holds the interface's final temperature against a monolithic solve on scikit-fem."""

import sys

import numpy as np
from case import RESULT, options

from awr_heat.monolithic import interface_temperature

if not RESULT.exists():
    sys.exit(f"There is no {RESULT}. Run the case first, with `awr run`.")
temperature = np.loadtxt(RESULT, delimiter=",")[:, 1]
if len(temperature) != options.cells + 1:
    sys.exit(f"{RESULT} is not from a run with {options.cells} cells. Run the case again.")

on_left_steps, reference = (
    interface_temperature(options.left, options.right, options.cells, steps)[-1]
    for steps in (options.left_steps, options.right_steps)
)
size = np.linalg.norm(reference)
error = np.linalg.norm(temperature - reference) / size
# With equal steps only the iteration's error is left. Unequal ones add one in time.
allowed = 1e-8 + 10 * np.linalg.norm(on_left_steps - reference) / size

print(f"u(0, 0.5) = {temperature[options.cells // 2]:.5f} at the end")
print(f"error against the monolithic solve: {error:.1e} (allowed: {allowed:.1e})")
print("correct" if error <= allowed else "WRONG")
sys.exit(0 if error <= allowed else 1)
