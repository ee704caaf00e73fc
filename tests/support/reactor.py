"""A nonlinear pair of ODEs at each of some vertices, as a plugin that runs on any number of ranks.

    u' = -(1 + x) u + 2 v + sin(3 t + x)        v' = -3 u - v^3 / 4

Its iteration counts depend on all that an acceleration or a predictor remembers.
"""

from pathlib import Path

import numpy as np

from awr_coupling.plugins import drive
from support.configs import PIPELINED, iterations, measure, write_config
from support.pairs import FIELDS

WINDOW = 0.3
CONVERGED = measure("U", 1e-9) + measure("V", 1e-9) + iterations(50)
PREDICTOR = '<predictor order="2"/>'
_WATCH = '<watch-point name="probe" mesh="A-Mesh" coordinate="0.7;0"/>'


def quasi_newton(kind="IQN-ILS", data="V"):
    primary = "".join(f'<data name="{name}" mesh="A-Mesh"/>' for name in data)
    return f"<acceleration:{kind}>{primary}</acceleration:{kind}>"


def reactor_config(folder, scheme=PIPELINED, children=CONVERGED, windows=10, every=5, **options):
    """Write a case with a watch-point and, unless `every` is None, restart points."""
    folder.mkdir(exist_ok=True)
    provided = '<provide-mesh name="A-Mesh"/>'
    return write_config(
        folder,
        scheme,
        children,
        window=WINDOW,
        end=round(windows * WINDOW, 9),
        tail=f'<restart directory="points" every-n-time-windows="{every}"/>' if every else "",
        replace=[(provided, provided + _WATCH), *options.pop("replace", ())],
        **options,
    )


class Reactor:
    """`history` has a row for each window: its end, the steps spent on it, and the values."""

    def __init__(self, side: str, *, comm, vertices: int = 12, result: Path | None = None):
        x = np.linspace(0, 1, vertices)
        # One side has blocks and the other strides, so that each rank has several to talk to.
        blocks, strides = np.array_split(x, comm.size)[comm.rank], x[comm.rank :: comm.size]
        self._x = blocks if side == "A" else strides
        self._side = side
        _, self._writes, self._reads = FIELDS[side]
        self._values = 1 + self._x if side == "A" else np.cos(self._x)
        self._steps = 0
        self._file = result and result / f"result-{side}-{comm.rank}.npy"
        self.step_size = WINDOW / (3 if side == "A" else 2)
        self.history = np.empty((0, 2 + len(self._x)))
        self.first_time = None

    def points(self):
        return np.column_stack([self._x, 0 * self._x])

    def initial_values(self):
        return {self._writes: self._values}

    def step(self, t, dt, read):
        if self.first_time is None:
            self.first_time = t
        early = self._slope(t, self._values, read(self._reads, 0))
        late = self._slope(t + dt, self._values + dt * early, read(self._reads, dt))
        self._values = self._values + dt * (early + late) / 2
        self._steps += 1
        return {self._writes: self._values}

    def save(self):
        return {"values": self._values, "history": self.history}

    def restore(self, state):
        self._values, self.history = state["values"], state["history"]

    def end_window(self, t):
        self.history = np.vstack([self.history, [t, self._steps, *self._values]])
        self._steps = 0
        if self._file:
            np.save(self._file, self.history)

    def _slope(self, t, own, other):
        if self._side == "A":
            return -(1 + self._x) * own + 2 * other + np.sin(3 * t + self._x)
        return -3 * other - own**3 / 4


def react(p, name, comm, kind=Reactor, **options):
    """Take one rank through the run, and return its solver."""
    solver = kind(name, comm=comm, **options)
    mesh, writes, _ = FIELDS[name]
    drive(p, mesh, [writes], solver)
    return solver
