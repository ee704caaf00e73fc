"""Runs jobs until all have ended, one has failed, or a signal comes."""

import math
import os
import signal
import time
from collections.abc import Iterable, Mapping, Sequence

from awr_coupling.cli.display import AWR, Display
from awr_coupling.cli.jobs import RANK_ENDED, Job, Speaker
from awr_coupling.cli.processes import Line, Processes
from awr_coupling.output import progress

OUT_OF_TIME = os.EX_TEMPFAIL
"""The exit status of a run that has not failed, but is still to be resumed."""
_GRACE_SECONDS = 2.0
"""After one job has failed, the others have this long to say what they know."""
_DRAIN_SECONDS = 0.5
"""A script's `tee` may outlive it, with the last report."""
_SHELL_SIGNALS = range(129, 160)
"""A shell gives these statuses for a command that a signal has killed."""


class Watch:
    """Shows the jobs' output and the progress of `leader`, and keeps each one's last report."""

    def __init__(self, display: Display, environment: Mapping[str, str], leader: str) -> None:
        self._display = display
        self._environment = environment
        self._leader = leader
        self._signal = 0
        self._rank_statuses: dict[Speaker, int] = {}
        self._interrupted: dict[Speaker, str] = {}
        """The starts of lines into which a report has cut."""
        self.reports: dict[str, progress.Report] = {}
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            if signal.getsignal(number) is not signal.SIG_IGN:  # As under nohup.
                signal.signal(number, self._note_signal)

    def run(self, jobs: Sequence[Job], coupled: bool, until: float = math.inf) -> int:
        """Return the exit status. If the jobs are `coupled`, each must get through initialize().

        Those that still run at the time `until` are ended.
        """
        failures: list[str] = []
        with Processes(jobs, self._environment) as processes:
            running = True
            while running and not failures and not self._signal and time.time() < until:
                running = processes.running()
                if self._failures(processes, coupled, 0.05 if running else 0):
                    self._show(processes.read_while_running(_GRACE_SECONDS))
                    # The first to exit need not be the cause, so all are named. There may also be
                    # none after all, if one rank's end has overtaken the report of rank 0.
                    failures = self._failures(processes, coupled, 0)
            if not running and not failures and not self._signal:
                self._show(processes.read_to_end(_DRAIN_SECONDS))
            self._show(processes.stop())
        self._show([(speaker, "") for speaker, text in self._interrupted.items() if text])
        if self._signal:
            self._display.line(AWR, f"stopped by {signal.Signals(self._signal).name}")
            return 128 + self._signal
        if failures:
            self._display.line(AWR, f"FAILED: {'; '.join(failures)}")
            return 1
        if running:
            self._display.line(AWR, "out of time: the solvers had not stopped, and were ended")
            return OUT_OF_TIME
        return 0

    def _failures(self, processes: Processes, coupled: bool, seconds: float) -> list[str]:
        """Show new output, waiting this long at most for it, and say who has failed."""
        # In this order, all that a job wrote is read before its end is judged.
        ended = [process for process in processes.all if process.status() is not None]
        self._show(processes.read(seconds))
        statuses = [*self._rank_statuses.items()]
        for process in ended:
            job, status = process.job, process.status() or 0
            if not job.ranks or not any(self._rank_statuses.get(rank) for rank in job.ranks):
                statuses.append((job.speaker, status))
            if not status:
                statuses += [(rank, 0) for rank in job.ranks]
        # Ranks tend to fail alike, so only the first of a participant is named for each cause.
        failures: dict[tuple[str, str], str] = {}
        for speaker, status in statuses:
            if cause := self._cause(speaker, status, coupled):
                failures.setdefault((speaker.name, cause), f"{speaker} {cause}")
        return list(failures.values())

    def _cause(self, speaker: Speaker, status: int, coupled: bool) -> str | None:
        if status < 0:
            return f"was killed by signal {-status} ({signal.strsignal(-status)})"
        if status > 0:
            return f"exited with status {status}"
        if coupled and not speaker.is_launcher and speaker.name not in self.reports:
            return "ended without getting through initialize()"
        return None

    def _show(self, lines: Iterable[Line]) -> None:
        for speaker, line in lines:
            rest, ended, status = line.partition(RANK_ENDED)
            text, report = progress.split_report(rest)
            text = self._interrupted.pop(speaker, "") + text
            if report is not None:
                self._interrupted[speaker] = text
            elif text or not ended:
                self._display.line(speaker, text)
            if report is not None:
                self.reports[speaker.name] = report
                if speaker.name == self._leader:
                    self._display.progress(report)
            if ended and status.strip().isdigit():
                number = int(status)
                self._rank_statuses[speaker] = 128 - number if number in _SHELL_SIGNALS else number

    def _note_signal(self, number: int, frame: object) -> None:
        self._signal = number
