"""Progress reports from a participant to `awr run`.

They travel as marked lines on standard error, which mpirun forwards from any host.
"""

import contextlib
import json
import os
import time
from typing import NamedTuple

from awr_coupling.schemes.convergence import Iteration

VARIABLE = "AWR_PROGRESS"
MARK = "\x1eawr-progress "
_INTERVAL = 0.1


class Report(NamedTuple):
    """How far a run has come. Before its first iteration has ended, `iteration` is 0."""

    windows: int
    window: int = 1
    iteration: int = 0
    accepted: bool = False
    total_iterations: int = 0
    unconverged_windows: int = 0
    residual: float | None = None
    """Of the measure that is furthest from its limit."""
    limit: float | None = None
    seconds: float = 0.0

    @property
    def finished(self) -> bool:
        return self.accepted and self.window == self.windows


class Progress:
    """Reports a run's start and end and, if it `speaks`, the iterations between."""

    def __init__(self, windows: int, speaks: bool) -> None:
        self._wanted = VARIABLE in os.environ
        self._speaks = speaks
        self._start = self._last_sent = time.monotonic()
        self._report = Report(windows)
        self._send()

    def update(self, result: Iteration) -> None:
        if not self._wanted:
            return
        worst = max(result.residuals, key=lambda residual: residual.excess, default=None)
        missed = result.accepted and not result.converged and worst is not None
        now = time.monotonic()
        self._report = Report(
            windows=self._report.windows,
            window=result.window,
            iteration=result.iteration,
            accepted=result.accepted,
            total_iterations=self._report.total_iterations + 1,
            unconverged_windows=self._report.unconverged_windows + missed,
            residual=None if worst is None else worst.value,
            limit=None if worst is None else worst.limit,
            seconds=now - self._start,
        )
        if self._report.finished or (self._speaks and now - self._last_sent >= _INTERVAL):
            self._last_sent = now
            self._send()

    def _send(self) -> None:
        if self._wanted:
            with contextlib.suppress(OSError):
                os.write(2, f"{MARK}{json.dumps(self._report)}\n".encode())


def split_report(line: str) -> tuple[str, Report | None]:
    """Split a line of a participant's output into the solver's own text and a report."""
    text, mark, report = line.partition(MARK)
    if mark:
        with contextlib.suppress(TypeError, ValueError):
            return text, Report(*json.loads(report))
    return line, None
