"""Where a rank's time goes, and how much the run has done."""

import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import NamedTuple

from awr_coupling._native import Hub, Runtime
from awr_coupling.errors import UsageError

REST = "the rest of initialize()"
"""The phase that encloses the others."""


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

    @property
    def computing(self) -> float:
        return max(self.seconds - self.waiting - self.communicating, 0.0)


@dataclass
class Phase:
    """One rank's time in a part of the set-up."""

    seconds: float = 0.0
    waiting: float = 0.0
    """For other ranks, on the links to them."""

    @property
    def working(self) -> float:
        return max(self.seconds - self.waiting, 0.0)


class Timing:
    def __init__(self) -> None:
        self.inside = 0.0
        """The seconds spent in the library, outside the runtime's reads, writes and steps."""
        self.phases: dict[str, Phase] = {}
        """The phases of the set-up, in the order in which they were first entered."""
        self._open_phases: list[Phase] = []
        self._booked = time.perf_counter(), 0.0
        self._hub: Hub | None = None
        self._sections: defaultdict[str, float] = defaultdict(float)
        self._open: list[tuple[str, float]] = []
        self._runtime: Runtime | None = None
        self._began = self._waited_before = 0.0
        self._earlier_steps = 0

    @contextmanager
    def phase(self, name: str) -> Iterator[None]:
        """Time a part of the set-up. A phase within it counts for itself alone."""
        self._book()
        self._open_phases.append(self.phases.setdefault(name, Phase()))
        try:
            yield
        finally:
            self._book()
            self._open_phases.pop()

    def name_gap(self, name: str) -> None:
        """Make a phase of the time since the last one ended."""
        self._open_phases.append(self.phases.setdefault(name, Phase()))
        self._book()
        self._open_phases.pop()

    def watch(self, hub: Hub) -> None:
        """From now on, tell waiting from working."""
        self._hub = hub
        self._booked = self._booked[0], hub.waited()

    def _book(self) -> None:
        then, waited_then = self._booked
        now, waited = self._booked = time.perf_counter(), self._waited()
        if self._open_phases:
            self._open_phases[-1].seconds += now - then
            self._open_phases[-1].waiting += waited - waited_then

    def _waited(self) -> float:
        return 0.0 if self._hub is None else self._hub.waited()

    def start(self, runtime: Runtime) -> None:
        self._runtime = runtime
        self._began, self._waited_before = time.perf_counter(), self._waited()

    def follow(self, runtime: Runtime, repeated_steps: int) -> None:
        """Go on with another runtime, which has taken some of the last one's steps again."""
        if self._runtime is not None:
            self.inside += self._runtime.busy() - runtime.busy()
            self._earlier_steps += self._runtime.steps() - repeated_steps
        self._runtime = runtime

    def stop(self) -> None:
        self._runtime = self._hub = None

    def read(self, inside_since: float | None = None) -> Reading:
        if self._runtime is None:
            return Reading()
        runtime, now = self._runtime, time.perf_counter()
        waiting = self._waited() - self._waited_before
        inside = runtime.busy() + self.inside + now - (inside_since or now)
        return Reading(
            now - self._began,
            waiting,
            max(inside - waiting, 0.0),
            self._earlier_steps + runtime.steps(),
        )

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
