"""Where a rank's time goes, and how much the run has done."""

import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import NamedTuple

from awr_coupling._native import Hub, Runtime
from awr_coupling.errors import UsageError


@dataclass
class Totals:
    """They go on counting when a run is resumed."""

    windows: int = 0
    iterations: int = 0
    unconverged_windows: int = 0


class Reading(NamedTuple):
    """Since the coupling began. What is neither waiting nor communicating is the solver's."""

    seconds: float = 0.0
    waiting: float = 0.0
    communicating: float = 0.0
    steps: int = 0


class Timing:
    def __init__(self) -> None:
        self.inside = 0.0
        """The seconds spent in the library, outside the runtime's reads, writes and steps."""
        self.phases: defaultdict[str, float] = defaultdict(float)
        """The seconds in each phase of the set-up, in their order."""
        self._sections: defaultdict[str, float] = defaultdict(float)
        self._open: list[tuple[str, float]] = []
        self._parts: tuple[Hub, Runtime] | None = None
        self._began = self._waited_before = 0.0

    @contextmanager
    def phase(self, name: str) -> Iterator[None]:
        began = time.perf_counter()
        yield
        self.phases[name] += time.perf_counter() - began

    def start(self, hub: Hub, runtime: Runtime) -> None:
        self._parts = hub, runtime
        self._began, self._waited_before = time.perf_counter(), hub.waited()

    def stop(self) -> None:
        self._parts = None

    def read(self, inside_since: float | None = None) -> Reading:
        if self._parts is None:
            return Reading()
        (hub, runtime), now = self._parts, time.perf_counter()
        waiting = hub.waited() - self._waited_before
        inside = runtime.busy() + self.inside + now - (inside_since or now)
        return Reading(now - self._began, waiting, max(inside - waiting, 0.0), runtime.steps())

    def start_section(self, name: str) -> None:
        self._open.append((name, time.perf_counter()))

    def stop_section(self) -> None:
        if not self._open:
            raise UsageError(
                "stop_last_profiling_section() was called with no section open. Call "
                "start_profiling_section() first."
            )
        name, began = self._open.pop()
        self._sections[name] += time.perf_counter() - began

    def sections(self) -> dict[str, float]:
        """Return the seconds in each of the solver's sections, open ones included."""
        seconds = self._sections.copy()
        for name, began in self._open:
            seconds[name] += time.perf_counter() - began
        return seconds
