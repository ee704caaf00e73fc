"""Two coupled linear ODEs, u' = -u + 2 v and v' = -3 u - v/2, at each of two vertices.

`solver` runs one of them through the library. The other functions get answers without it.
"""

from dataclasses import dataclass, field

import numpy as np
from scipy.linalg import expm

from support.pairs import Side

MATRIX = np.array([[-1.0, 2.0], [-3.0, -0.5]])
INITIAL = np.array([[1.0, -2.0], [0.5, 3.0]])
"""A row for each participant, a column for each vertex."""
POINTS = [(0, 0), (1, 0)]


def exact(t):
    return expm(MATRIX * t) @ INITIAL


def trapezoidal(side, value, dt, other_before, other_after):
    own, coupling = MATRIX[side, side], MATRIX[side, 1 - side]
    source = dt * coupling * (other_before + other_after) / 2
    return ((1 + dt * own / 2) * value + source) / (1 - dt * own / 2)


@dataclass
class History:
    iterates: list = field(default_factory=list)
    """For each iteration, the values after each of its steps."""
    last: object = None

    @property
    def end(self):
        return self.iterates[-1][-1]


def solver(name, dt, spend=lambda: None, prepare=lambda side: None):
    """Return a solver. `dt` may be a function of the iteration and step; `spend` runs each step."""

    def solve(p):
        index = "AB".index(name)
        value, history, steps = INITIAL[index], History(), []
        side = Side(p, name, POINTS)
        prepare(side)
        side.start(value)
        while p.is_coupling_ongoing():
            if p.requires_writing_checkpoint():
                saved = value
            wanted = dt(len(history.iterates), len(steps)) if callable(dt) else dt
            step = min(wanted, p.get_max_time_step_size())
            value = trapezoidal(index, value, step, side.read(0), side.read(step))
            spend()
            side.write(value)
            p.advance(step)
            steps.append(value)
            if p.requires_reading_checkpoint() or p.is_time_window_complete():
                history.iterates.append(np.array(steps))
                steps = []
            if p.requires_reading_checkpoint():
                value = saved
        history.last = p.get_last_iteration()
        return history

    return solve


def sweep(side, steps, other):
    """Integrate over [0, 1], given the other side's values on its own equidistant grid."""
    grid = np.linspace(0, 1, steps + 1)
    seen = np.array([np.interp(grid, np.linspace(0, 1, len(other)), v) for v in other.T]).T
    values = [INITIAL[side]]
    for n in range(steps):
        values.append(trapezoidal(side, values[-1], 1 / steps, seen[n], seen[n + 1]))
    return np.array(values)


def classical_iterates(steps, count, theta, first=None):
    """Return each side's output in each iteration: of Jacobi, or of Gauss-Seidel from `first`."""
    iterate = [np.tile(INITIAL[side], (steps[side] + 1, 1)) for side in (0, 1)]
    outputs = [[], []]
    for _ in range(count):
        new = [sweep(side, steps[side], iterate[1 - side]) for side in (0, 1)]
        if first is not None:
            new[1 - first] = sweep(1 - first, steps[1 - first], new[first])
        for side in (0, 1):
            outputs[side].append(new[side][1:])
            iterate[side] = theta * new[side] + (1 - theta) * iterate[side]
    return outputs


def monolithic(steps):
    """Solve for all steps of both sides at once, as one linear system. Return both histories."""
    offsets = (0, steps[0] + 1)
    system = np.eye(sum(steps) + 2)
    right_side = np.zeros((len(system), 2))
    for side in (0, 1):
        own, other = offsets[side], offsets[1 - side]
        grid, other_grid = (np.linspace(0, 1, steps[s] + 1) for s in (side, 1 - side))
        weights = np.array([np.interp(grid, other_grid, unit) for unit in np.eye(len(other_grid))])
        half = 0.5 / steps[side]
        right_side[own] = INITIAL[side]
        for n in range(1, steps[side] + 1):
            row = system[own + n]
            row[own + n - 1 : own + n + 1] = np.array([-1, 1]) - half * MATRIX[side, side]
            mean = weights[:, n - 1] + weights[:, n]
            row[other : other + len(other_grid)] = -half * MATRIX[side, 1 - side] * mean
    solution = np.linalg.solve(system, right_side)
    return solution[1 : offsets[1]], solution[offsets[1] + 1 :]
