"""The kill campaign's Python solver. `fused_reactor.cpp` is its compiled one."""

from pathlib import Path

import numpy as np

from support.fuse import arm
from support.reactor import Reactor


class FusedReactor(Reactor):
    """A reactor on a parabola. The environment says which rank is to die, and when."""

    def __init__(self, side: str, vertices: int, *, comm):
        super().__init__(side, comm=comm, vertices=vertices, result=Path())
        self.counter = arm(side, comm.rank)

    def points(self):
        return np.column_stack([self._x, 0.3 * self._x**2])
