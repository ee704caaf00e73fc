"""Holds both positions, at the end of each window, against the exact solution."""

import sys
from pathlib import Path

import numpy as np

WATCHED = Path("precice-Right-watchpoint-Mass.log")
ALLOWED = 3e-4
"""Velocity Verlet's phase is off by t w^3 dt^2 / 24. The fast mode has the amplitude 1/2."""

if not WATCHED.exists():
    sys.exit(f"There is no {WATCHED}. Run the case first, with `awr run`.")
table = np.genfromtxt(WATCHED, names=True)
slow, fast = (np.cos(w * np.pi * table["Time"]) / 2 for w in (2, 6))
error = np.abs([table["LeftPosition"] - slow - fast, table["RightPosition"] - slow + fast]).max()
print(f"error against the exact solution: {error:.1e} (allowed: {ALLOWED:.1e})")
print("correct" if error <= ALLOWED else "WRONG")
sys.exit(0 if error <= ALLOWED else 1)
