"""Keeps the interface temperature of a run, for check.py."""

import time
from pathlib import Path

import numpy as np

from awr_coupling import Iteration
from awr_heat.problem import Floats

FILE_NAME = "temperature.npz"


class Recorder:
    """Its clock starts when it is made."""

    def __init__(self, points: Floats, initial: Floats) -> None:
        self._by_height = np.argsort(points[:, 1])
        self._accepted = [initial[self._by_height]]
        self._window: list[Floats] = []
        self._iterations: list[Iteration] = []
        self._window_ends: list[Floats] = []
        self._seconds: list[float] = []
        self._start = time.perf_counter()

    def add(self, temperature: Floats, latest: Iteration | None) -> None:
        """Note a step, after its `advance`."""
        self._window.append(temperature[self._by_height])
        if latest is None or (self._iterations and latest is self._iterations[-1]):
            return
        self._iterations.append(latest)
        self._seconds.append(time.perf_counter() - self._start)
        self._window_ends.append(self._window[-1])
        if latest.accepted:
            self._accepted += self._window
        self._window = []

    def save(self, folder: Path) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        np.savez(
            folder / FILE_NAME,
            temperature=self._accepted,
            window_ends=self._window_ends,
            seconds=self._seconds,
            windows=[iteration.window for iteration in self._iterations],
            residuals=[iteration.residuals[0].value for iteration in self._iterations],
            converged=not any(it.ran_out for it in self._iterations),
        )
