"""Shows the participants' output and the run's progress."""

import itertools
import math
import time
from collections.abc import Iterable
from datetime import timedelta

from rich.console import Console
from rich.live import Live
from rich.text import Text

from awr_coupling.output.progress import Report

_LOG_INTERVAL = 2.0
"""Seconds between progress lines, where there is no terminal to redraw one."""


class TimeLeft:
    """Estimates from the iterations that windows have taken, or from the residual's fall."""

    def __init__(self) -> None:
        self._first_of_window: Report | None = None

    def seconds(self, report: Report) -> float | None:
        if self._first_of_window is None or self._first_of_window.window != report.window:
            self._first_of_window = report
        done = report.window - (not report.accepted)
        spent = 0 if report.accepted else report.iteration
        per_window = (report.total_iterations - spent) / done if done else None
        to_go = 0.0 if report.accepted else _iterations_to_go(self._first_of_window, report)
        if to_go is None:
            if per_window is None:
                return None
            to_go = max(per_window - spent, 1)
        iterations = to_go + (per_window or spent + to_go) * (report.windows - report.window)
        return iterations * report.seconds / report.total_iterations


def _iterations_to_go(first: Report, last: Report) -> float | None:
    if not (first.residual and last.residual and last.limit):
        return None
    if not last.residual < first.residual < math.inf:
        return None
    fall = math.log(first.residual / last.residual) / (last.iteration - first.iteration)
    return max(math.log(last.residual / last.limit) / fall, 1)


class Display:
    """Prefixed output, with a progress line under it."""

    def __init__(self, names: Iterable[str]) -> None:
        self._console = Console(highlight=False, soft_wrap=True)
        self._live = Live(console=self._console, auto_refresh=False, transient=True)
        self._colours = dict(zip(names, itertools.cycle(("cyan", "magenta")), strict=False))
        self._width = max(map(len, [*self._colours, "mpirun"]))
        self._time_left = TimeLeft()
        self._logged = -math.inf

    def __enter__(self) -> "Display":
        if self._console.is_terminal:
            self._live.start()
        return self

    def __exit__(self, *error: object) -> None:
        self._live.stop()

    def line(self, speaker: str, text: str) -> None:
        prefix = f"{speaker:<{self._width}} | "
        if self._console.is_terminal:
            colour = self._colours.get(speaker, "bold")
            self._console.print(Text.assemble((prefix, colour), Text.from_ansi(text)))
        else:
            print(prefix + text.rstrip("\r"), flush=True)

    def progress(self, report: Report) -> None:
        if report.iteration == 0 or report.finished:
            return
        text = f"window {report.window}/{report.windows}, iteration {report.iteration}"
        if report.residual is not None:
            text += f", residual {report.residual:.1e} (limit {report.limit:.1e})"
        seconds = self._time_left.seconds(report)
        left = "unknown" if seconds is None else timedelta(seconds=round(min(seconds, 1e9)))
        text += f", time left {left}"
        if self._console.is_terminal:
            self._live.update(Text(text, "bold"), refresh=True)
        elif time.monotonic() - self._logged >= _LOG_INTERVAL:
            self._logged = time.monotonic()
            self.line("awr", text)
