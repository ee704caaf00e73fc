"""The clients' case: u' = -2 u + v + x on A and v' = -v - u on B, at six points x in the plane."""

import re
import shlex
import sys
from pathlib import Path

import numpy as np

from support.configs import write_config

CLIENTS = Path(__file__).parent / "clients"
PYTHON = [sys.executable, CLIENTS / "solver.py"]
STEP = 0.125


def monolithic(end=2):
    """Implicit Euler on both equations at once."""
    points = np.column_stack([np.zeros(6), np.arange(6)]).ravel()
    state = np.ones((2, 12))
    system = np.eye(2) + STEP * np.array([[2, -1], [1, 1]])
    for _ in range(round(end / STEP)):
        state = np.linalg.solve(system, state + STEP * np.outer([1, 0], points))
    return state.reshape(2, 6, 2)


def results(output):
    found = np.full((2, 6, 2), np.nan)
    for data, y, *values in re.findall(r"result ([UV]) +(\S+) +(\S+) +(\S+)", output):
        found["UV".index(data), round(float(y))] = [float(value) for value in values]
    return found


def write_case(folder, a, b, *scheme, ranks=(1, 1), window=0.5, end=2, **options):
    """`a` and `b` are commands: a program, and the words that follow the participant's name."""

    def launch(name, command, count):
        split = 2 if command[:2] == PYTHON else 1
        words = shlex.join(map(str, [*command[:split], name, *command[split:]]))
        return f'<launch command="{words}" ranks="{count}"/>'

    launches = [launch(*side) for side in zip("AB", (a, b), ranks, strict=True)]
    return write_config(
        folder, *scheme, kind="vector", window=window, end=end, launch=launches, **options
    )
