"""Progress reports from a participant to `awr run`.

They travel as marked lines on standard error, which mpirun forwards from any host.
"""

import contextlib
import json
import os
import time
from dataclasses import replace
from typing import NamedTuple

from awr_coupling._native import Clock
from awr_coupling.output.timing import Totals
from awr_coupling.schemes.convergence import Iteration

VARIABLE = "AWR_PROGRESS"
MARK = "\x1eawr-progress "
_INTERVAL = 0.1


class Report(NamedTuple):
    """How far a run has come. Before its first iteration has ended, `iteration` is 0."""

    windows: int | None
    """None as long as their number is not known."""
    window: int = 1
    iteration: int = 0
    accepted: bool = False
    total_iterations: int = 0
    unconverged_windows: int = 0
    residual: float | None = None
    """Of the measure that is furthest from its limit."""
    limit: float | None = None
    seconds: float = 0.0
    finished: bool = False
    out_of_time: bool = False
    """Whether it has stopped before its end, with a restart point, as it was asked to."""


class Progress:
    """Reports a run's start and end and, if it `speaks`, the iterations between."""

    def __init__(self, clock: Clock, totals: Totals, speaks: bool, seconds: float) -> None:
        """A resumed run has taken `seconds` already."""
        self._wanted = VARIABLE in os.environ
        self.clock = clock
        self._totals = totals
        self._speaks = speaks
        self._last_sent = time.monotonic()
        self._start = self._last_sent - seconds
        self._latest: Iteration | None = None
        self._failed_iterations = 0
        """Of this window's earlier attempts. They count on, so that the number never falls."""
        self.send(finished=False)

    def update(self, result: Iteration) -> None:
        if self._failed_iterations:
            result = replace(result, iteration=result.iteration + self._failed_iterations)
        if result.accepted or result.retry:
            self._failed_iterations = 0 if result.accepted else result.iteration
        self._latest = result
        if self._wanted and self._speaks and time.monotonic() - self._last_sent >= _INTERVAL:
            self.send(finished=False)

    def send(self, finished: bool) -> None:
        if not self._wanted:
            return
        totals, self._last_sent = self._totals, time.monotonic()
        result = self._latest or Iteration(totals.windows + (not finished), 0, (), False, finished)
        worst = max(result.residuals, key=lambda residual: residual.excess, default=None)
        report = Report(
            windows=self.clock.windows(),
            window=result.window,
            iteration=result.iteration,
            accepted=result.accepted,
            total_iterations=totals.iterations,
            unconverged_windows=totals.unconverged_windows,
            residual=None if worst is None else worst.value,
            limit=None if worst is None else worst.limit,
            seconds=self._last_sent - self._start,
            finished=finished,
            out_of_time=not (self.clock.ongoing() or self.clock.finished()),
        )
        with contextlib.suppress(OSError):
            os.write(2, f"{MARK}{json.dumps(report)}\n".encode())


def split_report(line: str) -> tuple[str, Report | None]:
    """Split a line of a participant's output into the solver's own text and a report."""
    text, mark, report = line.partition(MARK)
    if mark:
        with contextlib.suppress(TypeError, ValueError):
            return text, Report(*json.loads(report))
    return line, None
