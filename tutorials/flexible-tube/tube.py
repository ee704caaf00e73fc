"""Incompressible flow through an elastic tube of length 10, with a pulsing inflow.

With the cross section a, the speed u and the pressure p (for a density of 1):

    da/dt + d(a u)/dx = 0        du/dt + d(u^2/2 + p)/dx = 0        a = (1 - p / (2 c^2))^-2

A step never changes `state` or `output` in place, so a checkpoint is a reference to both.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

X = np.linspace(0, 10, 101)
POINTS = np.column_stack([X, 0 * X])
C_SQUARED = 5e3 * np.sqrt(np.pi)


def _integral(rate: Any) -> Any:
    return np.r_[0, np.cumsum((rate[1:] + rate[:-1]) / 2 * np.diff(X))]


class Flow:
    """From cross section to pressure, by implicit Euler. Waves leave at the outlet."""

    def __init__(self) -> None:
        self.state: Any = np.full(len(X), 10.0), np.ones(len(X))
        self.output: Any = np.zeros(len(X))

    def step(self, t: float, dt: float, read: Callable[[float], Any]) -> None:
        (old_speed, old_area), area = self.state, read(dt)
        inflow = (10 + 3 * np.sin(10 * np.pi * (t + dt))) * area[0]
        speed = (inflow - _integral((area - old_area) / dt)) / area
        head = _integral((speed - old_speed) / dt) + speed**2 / 2
        wave = np.sqrt(C_SQUARED - self.output[-1] / 2) - (speed[-1] - old_speed[-1]) / 4
        self.state, self.output = (speed, area), 2 * (C_SQUARED - wave**2) + head[-1] - head


class Wall:
    """From pressure to cross section. It has no mass, so all inertia is the fluid's."""

    def __init__(self) -> None:
        self.state: Any = None
        self.output: Any = np.ones(len(X))

    def step(self, t: float, dt: float, read: Callable[[float], Any]) -> None:
        self.output = (1 - read(dt) / (2 * C_SQUARED)) ** -2
