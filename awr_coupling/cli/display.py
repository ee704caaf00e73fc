"""Shows the participants' output and the run's progress."""

import contextlib
import itertools
import math
import sys
import time
from collections.abc import Iterator, Sequence
from datetime import timedelta
from typing import TYPE_CHECKING

from awr_coupling.cli.jobs import Speaker
from awr_coupling.cli.time_left import TimeLeft
from awr_coupling.output.progress import Report

if TYPE_CHECKING:
    from rich.live import Live

AWR = Speaker("awr", is_launcher=True)
_COLOURS = ("cyan", "magenta", "green", "yellow", "blue")
_LOG_INTERVAL = 2.0
"""Seconds between progress lines, where there is no terminal to redraw one."""


class Display:
    """Prefixed lines, as for a log file."""

    def __init__(self, speakers: Sequence[Speaker]) -> None:
        self._width = max(len(speaker.prefix) for speaker in (AWR, *speakers))
        self._time_left = TimeLeft()
        self._logged = -math.inf

    def line(self, speaker: Speaker, text: str) -> None:
        self._print(speaker, f"{speaker.prefix:<{self._width}} | ", text.rstrip("\r"))

    def progress(self, report: Report) -> None:
        if report.iteration == 0 or report.finished or report.out_of_time:
            return
        total = "" if report.windows is None else f"/{report.windows}"
        text = f"window {report.window}{total}, iteration {report.iteration}"
        if report.residual is not None:
            text += f", residual {report.residual:.1e} (limit {report.limit:.1e})"
        seconds = self._time_left.seconds(report)
        left = "unknown" if seconds is None else timedelta(seconds=round(min(seconds, 1e9)))
        self._show_progress(f"{text}, time left {left}")

    def _print(self, speaker: Speaker, prefix: str, text: str) -> None:
        print(prefix + text, flush=True)

    def _show_progress(self, text: str) -> None:
        if time.monotonic() - self._logged >= _LOG_INTERVAL:
            self._logged = time.monotonic()
            self.line(AWR, text)


class _Terminal(Display):
    """Coloured prefixes, and one progress line that is redrawn under the output."""

    def __init__(self, speakers: Sequence[Speaker], live: "Live") -> None:
        super().__init__(speakers)
        names = dict.fromkeys(speaker.name for speaker in speakers if not speaker.is_launcher)
        self._colours = dict(zip(names, itertools.cycle(_COLOURS), strict=False))
        self._live = live

    def _print(self, speaker: Speaker, prefix: str, text: str) -> None:
        from rich.text import Text

        colour = self._colours.get(speaker.name, "bold")
        self._live.console.print(Text.assemble((prefix, colour), Text.from_ansi(text)))

    def _show_progress(self, text: str) -> None:
        self._live.update(f"[bold]{text}", refresh=True)


@contextlib.contextmanager
def open_display(speakers: Sequence[Speaker]) -> Iterator[Display]:
    """Yield the display that suits standard output. Only a terminal pays for importing rich."""
    if not sys.stdout.isatty():
        yield Display(speakers)
        return
    from rich.console import Console
    from rich.live import Live

    console = Console(highlight=False, soft_wrap=True)
    with Live(console=console, auto_refresh=False, transient=True) as live:
        yield _Terminal(speakers, live)
