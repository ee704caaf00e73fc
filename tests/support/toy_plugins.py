"""The two ODEs of `support.model` as plugin subsolvers."""

from __future__ import annotations

from pathlib import Path
from typing import Literal

import numpy as np

from support import model


class Ode:
    def __init__(
        self,
        side: Literal["A", "B"],
        *,
        comm,
        steps: int = 4,
        scale=1.0,
        forgets: bool = False,
        result: Path | None = None,
        table: list | None = None,
    ):
        self._index = "AB".index(side)
        self._writes, self._reads = "UV" if side == "A" else "VU"
        self._value = scale * model.INITIAL[self._index]
        self._forgets = forgets
        self._result = result
        self.step_size = 1 / (steps * comm.size)

    def points(self):
        return model.POINTS

    def initial_values(self):
        return {self._writes: self._value}

    def step(self, t, dt, read):
        other = read(self._reads, 0), read(self._reads, dt)
        self._value = model.trapezoidal(self._index, self._value, dt, *other)
        return {} if self._forgets else {self._writes: self._value}

    def save(self):
        return self._value

    def restore(self, state):
        self._value = state

    def end_window(self, t):
        if self._result:
            np.savetxt(self._result, [t, *self._value])


class Unfinished:
    def points(self):
        return []
