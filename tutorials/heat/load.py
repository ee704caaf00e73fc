"""Makes a solver dearer without changing its numbers, to try out unbalanced loads."""

from typing import Any

import numpy as np

from awr_coupling.plugins import Read


def slow_down(solver: Any, factor: int) -> None:
    """Let each step be followed by `factor - 1` more, whose results are thrown away."""
    step, zeros = solver.step, np.zeros(len(solver.points()))

    def dearer_step(t: float, dt: float, read: Read) -> Any:
        new = step(t, dt, read)
        state = solver.save()
        for _ in range(factor - 1):
            step(t, dt, lambda data, s: zeros)
        solver.restore(state)
        return new

    if factor > 1:
        solver.step = dearer_step
