"""Coupled problems for counting solver steps. They need only numpy and scipy.

The first side is the fluid or the Dirichlet one: it reads a temperature or a shape, and writes a
flux or a load. A side's state is never changed in place, so a checkpoint is a reference.
"""

import sys
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Protocol

import numpy as np
from scipy import sparse
from scipy.linalg.lapack import dptsv
from scipy.sparse.linalg import splu

sys.path.append(str(Path(__file__).resolve().parents[2] / "tutorials/flexible-tube"))
from tube import Flow, Wall

Array = Any
Read = Callable[[float], Array]
"""Gives the other side's data at a time that counts from the start of the step."""


class Side(Protocol):
    state: Any
    output: Array

    def step(self, t: float, dt: float, read: Read) -> None: ...


@dataclass(frozen=True)
class Problem:
    kind: str
    sides: tuple[Callable[[], Side], Callable[[], Side]]
    step_size: float
    steps: int
    limit: float
    """Relative, on what the second side writes."""
    trained: bool
    """Whether the constants of <acceleration:auto/> were chosen on it."""


def _second_difference(count: int) -> Any:
    return sparse.diags([-1.0, 2.0, -1.0], [-1, 0, 1], (count, count), format="lil")


class Square:
    """Half of (-1, 1) x (0, 1) in linear triangles, zero on the outside. The interface is last."""

    def __init__(self, cells: int, capacity: float, conductivity: float, first: bool) -> None:
        h, self.first = 1 / cells, first
        across, halved = _second_difference(cells), sparse.diags([*[1] * (cells - 1), 0.5])
        across[-1, -1] = 1
        same, up, inward = (sparse.eye(cells - n, k=k) for n, k in ((1, 0), (1, 1), (0, 1)))
        mass = sparse.kron(halved, 3 * same + up)
        mass += sparse.kron(inward, same + (up if first else up.T))
        self.mass = (capacity * h * h / 12 * (mass + mass.T)).tocsr()
        stiffness = sparse.kron(across, same) + sparse.kron(halved, _second_difference(cells - 1))
        self.stiffness = (conductivity * stiffness).tocsr()
        depth, self.y = (h * (1 + np.indices((cells, cells - 1)))).reshape(2, -1)
        self.x = depth - 1 if first else 1 - depth
        self.inner, self.gamma = slice(1 - cells), slice(1 - cells, None)
        self._solvers: dict[float, Any] = {}

    def solve(self, factor: float, right_side: Array, given: Array) -> tuple[Array, Array]:
        """Solve (mass + factor stiffness) u = right side, with the interface's values or loads.

        Return u, and the loads that the other square then exerts.
        """
        key = float(f"{factor:.10e}")
        if key not in self._solvers:
            matrix = (self.mass + factor * self.stiffness).tocsr()
            free = matrix[self.inner, self.inner] if self.first else matrix
            self._solvers[key] = splu(free.tocsc()).solve, matrix[self.gamma]
        solve, rows = self._solvers[key]
        if self.first:
            u = np.concatenate([solve((right_side - rows.T @ given)[self.inner]), given])
            return u, rows @ u - right_side[self.gamma]
        return solve(right_side - np.r_[np.zeros(len(right_side) - len(given)), given]), given


class Conduction(Square):
    """Crank-Nicolson from a hot start, with the flux of the paper that the library follows."""

    def __init__(self, capacity: float, conductivity: float, first: bool) -> None:
        super().__init__(32, capacity, conductivity, first)
        self.state = 500 * np.cos(np.pi * self.x / 2) * np.sin(np.pi * self.y)
        self.output = self.state[self.gamma] * (not first)

    def step(self, t: float, dt: float, read: Read) -> None:
        old = self.mass @ self.state - dt / 2 * (self.stiffness @ self.state)
        given = read(dt) if self.first else dt * (read(0) + read(dt)) / 2
        self.state, loads = self.solve(dt / 2, old, given)
        self.output = 2 * loads / dt - self.output if self.first else self.state[self.gamma]


class Heating(Square):
    """Implicit Euler from rest at 300 K, with a source, and with a solver's own `noise`."""

    def __init__(
        self, conductivity: float, first: bool, source: Callable[..., Array], noise: float = 0
    ) -> None:
        super().__init__(24, 1, conductivity, first)
        self._source, self.noise, self._random = source, noise, np.random.default_rng(int(first))
        self.state = 0 * self.x
        self.output = self.state[self.gamma] + 300 * (not first)

    def step(self, t: float, dt: float, read: Read) -> None:
        old = self.mass @ (self.state + dt * self._source(self.x, self.y, t + dt))
        self.state, loads = self.solve(dt, old, read(dt) - 300 if self.first else dt * read(dt))
        exact = loads / dt if self.first else 300 + self.state[self.gamma]
        self.output = exact * (1 + self.noise * self._random.standard_normal(len(exact)))


def _torch(x: Array, y: Array, t: float) -> Array:
    """It moves along the interface, and is on from t = 0.1 to 0.55 and again from 0.8."""
    is_on = 0.1 < t < 0.55 or t > 0.8
    return is_on * 2e4 * np.exp(-((x - 0.1) ** 2 + (y - 0.5 - 0.3 * np.sin(5 * t)) ** 2) / 0.02)


def _stove(x: Array, y: Array, t: float) -> Array:
    return 3e3 * np.exp(-((x + 0.3) ** 2 + (y - 0.4) ** 2) / 0.1) * (1 + 0.5 * np.sin(7 * t))


class Membrane(Square):
    """Newmark's undamped rule for the wave equation, plucked off center."""

    def __init__(self, density: float, first: bool) -> None:
        super().__init__(16, density, 1, first)
        shape = np.cos(np.pi * self.x / 2) * np.sin(np.pi * self.y) * np.exp(self.x + self.y)
        self.state = shape, 0 * shape
        self.output = shape[self.gamma] * (not first)

    def step(self, t: float, dt: float, read: Read) -> None:
        (u, v), factor = self.state, dt * dt / 4
        old = self.mass @ (u + dt * v) - factor * (self.stiffness @ u)
        new, loads = self.solve(factor, old, read(dt) if self.first else 2 * factor * read(dt))
        self.state = new, 2 * (new - u) / dt - v
        self.output = loads / (2 * factor) if self.first else new[self.gamma]


class Furnace:
    """Radiation from a flame and between the parts of a wall, which sees itself."""

    def __init__(self) -> None:
        self._y = np.linspace(0, 1, 40)
        self._view = 0.01 / (1 + 30 * np.subtract.outer(self._y, self._y) ** 2) ** 1.5
        self.state, self.output = None, np.zeros(40)

    def step(self, t: float, dt: float, read: Read) -> None:
        flame = 300 + 1500 * np.tanh(t + dt) * np.exp(-4 * (self._y - 0.5 - 0.3 * np.sin(t)) ** 2)
        emitted = read(dt) ** 4
        self.output = 5.67e-8 * (flame**4 - 300.0**4 + self._view @ emitted - emitted)


class Sheet:
    """A thin wall whose conductivity rises with its temperature."""

    def __init__(self) -> None:
        self.state = self.output = np.full(40, 300.0)

    def step(self, t: float, dt: float, read: Read) -> None:
        between = np.diff(np.eye(40), axis=0)
        conduction = between.T * (self.state[1:] + self.state[:-1]) / 4 @ between
        system = (50 / dt + 100) * np.eye(40) + conduction
        self.state = self.output = np.linalg.solve(system, 50 / dt * self.state + 3e4 + read(dt))


_ALONG = np.arange(1, 31) / 31


class Water:
    """Added mass, quadratic drag and a swell on a cable: from its shape to the load, as vectors."""

    def __init__(self, added_mass: float, noise: float = 0) -> None:
        self._mass = added_mass / 6 * np.exp(-10 * np.abs(np.subtract.outer(_ALONG, _ALONG)))
        self.noise, self._random = noise, np.random.default_rng(0)
        self.output = np.zeros((30, 2))
        self.state = self.output, self.output

    def step(self, t: float, dt: float, read: Read) -> None:
        (old, speed), shape = self.state, read(dt)
        self.state = shape, (shape - old) / dt
        phase = 4 * (t + dt) - 3 * _ALONG
        flow = np.tanh(t + dt) * np.column_stack([0.5 + np.sin(phase), np.cos(phase)])
        slip = flow - self.state[1]
        drag = 2 * slip * np.linalg.norm(slip, axis=1, keepdims=True)
        exact = drag - self._mass @ (self.state[1] - speed) / dt
        self.output = exact * (1 + self.noise * self._random.standard_normal(exact.shape))


class Cable:
    """It stiffens as it stretches, and may hit a `wall`. It takes implicit Euler steps."""

    def __init__(self, wall: float = np.inf) -> None:
        self._bending, self._wall = 31**2 * _second_difference(30).toarray(), wall
        self.output = np.zeros((30, 2))
        self.state = self.output

    def step(self, t: float, dt: float, read: Read) -> None:
        old = shape = self.output
        known = read(dt) + (old + dt * self.state) / dt**2
        for _ in range(50):
            tension = 31**2 * (1 + 2 * np.vdot(shape, self._bending @ shape) / 31)
            springs = 5e3 * (shape > self._wall)
            pull = known + springs * np.minimum(shape, self._wall)
            beside = np.tile([*[-tension] * 29, 0], 2)[:-1]
            *_, both, _ = dptsv(
                (2 * tension + 1 / dt**2 + springs).T.ravel(), beside, pull.T.ravel()
            )
            before, shape = shape, both.reshape(2, -1).T
            if np.abs(shape - before).max() <= 1e-14 * np.abs(shape).max():
                break
        self.state, self.output = (shape - old) / dt, shape


def _conduction(left: tuple[float, float], trained: bool) -> Problem:
    sides = lambda: Conduction(*left, True), lambda: Conduction(7836 * 443, 48.9, False)
    return Problem("heat", sides, 50, 200, 1e-10, trained)


def _heating(kind: str, limit: float, trained: bool, *options: Any) -> Problem:
    sides = lambda: Heating(1, True, *options), lambda: Heating(0.5, False, *options)
    return Problem(kind, sides, 0.01, 120, limit, trained)


_MEMBRANES = lambda: Membrane(2, True), lambda: Membrane(1, False)
PROBLEMS = {
    "water-steel": _conduction((999.7 * 4192.1, 0.58), True),
    "air-steel": _conduction((1.293 * 1005, 0.0243), False),
    "tube": Problem("added mass", (Flow, Wall), 0.01, 100, 1e-7, True),
    "cable": Problem("added mass", (lambda: Water(5), Cable), 0.02, 150, 1e-6, False),
    "membranes": Problem("oscillating", _MEMBRANES, 0.02, 150, 1e-8, False),
    "furnace": Problem("nonlinear", (Furnace, Sheet), 0.05, 120, 1e-8, True),
    "impact": Problem("contact", (lambda: Water(2), lambda: Cable(0.08)), 0.02, 150, 1e-6, True),
    "noisy-stove": _heating("noisy", 1e-7, True, _stove, 1e-8),
    "noisy-cable": Problem("noisy", (lambda: Water(1, 1e-6), Cable), 0.02, 150, 1e-5, False),
    "torch": _heating("forced, with jumps", 1e-8, False, _torch),
}
