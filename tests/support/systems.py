"""Linear systems dy/dt = M y, with one unknown for each participant of a network."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import expm

from support.network import solver

NAMES = "ABC"


@dataclass
class System:
    matrix: np.ndarray
    initial: np.ndarray

    @property
    def names(self):
        return NAMES[: len(self.initial)]

    @property
    def exchanges(self):
        pairs = np.argwhere(self.matrix.T)
        return " ".join(NAMES[sender] + NAMES[own] for sender, own in pairs if sender != own)

    def solvers(self, sizes, method=None):
        """Return a solver for each name, given its step size. The default is trapezoidal."""
        return {
            name: solver(name, size, method or self.trapezoidal, value)
            for name, size, value in zip(self.names, sizes, self.initial, strict=True)
        }

    def trapezoidal(self, step):
        rate, sources = self._rate_and_sources(step, (0, 1))
        half = step.size / 2
        return ((1 + half * rate) * step.before + half * sum(sources)) / (1 - half * rate)

    def runge_kutta(self, step):
        rate, (start, middle, end) = self._rate_and_sources(step, (0, 0.5, 1))
        slopes = [rate * step.before + start]
        for fraction, source in ((0.5, middle), (0.5, middle), (1, end)):
            slopes.append(rate * (step.before + fraction * step.size * slopes[-1]) + source)
        return step.before + step.size * np.dot([1, 2, 2, 1], slopes) / 6

    def _rate_and_sources(self, step, fractions):
        row = dict(zip(self.names, self.matrix[NAMES.index(step.name)], strict=True))
        rate = row.pop(step.name)
        return rate, [
            sum(weight * step.read(name, fraction) for name, weight in row.items() if weight)
            for fraction in fractions
        ]

    # The rest does without the library.

    def exact(self, time):
        return expm(self.matrix * time) @ self.initial

    def monolithic(self, sizes):
        """Return the trapezoidal rule's result after each step, with a row for each unknown."""
        identity, states = np.eye(len(self.initial)), [self.initial]
        for size in sizes:
            half = size / 2 * self.matrix
            states.append(np.linalg.solve(identity - half, (identity + half) @ states[-1]))
        return np.transpose(states[1:])

    def jacobi(self, counts, iterations, theta=1.0, substeps=True):
        """Return each unknown's output in each iteration on [0, 1], given its number of steps."""
        grids = [np.linspace(0, 1, count + 1) for count in counts]
        iterate = [np.full(len(grid), y) for grid, y in zip(grids, self.initial, strict=True)]
        outputs = []
        for _ in range(iterations):
            outputs.append([self._sweep(own, grids, iterate) for own in range(len(grids))])
            for own, new in enumerate(outputs[-1]):
                sent = new if substeps else np.linspace(new[0], new[-1], len(new))
                iterate[own] = theta * sent + (1 - theta) * iterate[own]
        return [np.array(own)[:, 1:] for own in zip(*outputs, strict=True)]

    def _sweep(self, own, grids, iterate):
        others = [np.interp(grids[own], *known) for known in zip(grids, iterate, strict=True)]
        source = np.delete(self.matrix[own], own) @ np.delete(others, own, axis=0)
        half, rate = grids[own][1] / 2, self.matrix[own, own]
        output = [self.initial[own]]
        for both in source[:-1] + source[1:]:
            output.append(((1 + half * rate) * output[-1] + half * both) / (1 - half * rate))
        return np.array(output)


PAIR = System(np.array([[-1, 2], [-3, -0.5]]), np.array([1, 0.5]))
CHAIN = System(np.array([[-1, 0, 2], [0, -2, -1], [-1.5, 1, -0.5]]), np.array([1, -2, 0.5]))
"""C is the neighbor of both others."""
ROW = System(np.array([[-1, 2, 0], [-1.5, -0.5, 1], [0, -1, -2]]), np.array([1, 0.5, -2]))
"""B is the neighbor of both others."""
TRIANGLE = System(np.array([[-1, 1, 2], [0.5, -2, -1], [-1.5, 1, -0.5]]), np.array([1, -2, 0.5]))
