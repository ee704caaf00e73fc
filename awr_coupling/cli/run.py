"""`awr run`: starts a case's participants, watches them, and checks their result."""

import os
import signal
import tempfile
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from awr_coupling import config
from awr_coupling.cli.check import configuration_file, summary
from awr_coupling.cli.display import Display
from awr_coupling.cli.launching import MPIRUN, RANK_ENDED, Job, plan, program
from awr_coupling.cli.processes import Processes
from awr_coupling.connection.sockets import DIRECTORY_VARIABLE
from awr_coupling.output import progress

_GRACE_SECONDS = 2.0
"""After one job has failed, the others have this long to say what they know."""


def run(case: Path) -> int:
    """Run a case, and return the exit status."""
    loaded = config.load(configuration_file(case))
    jobs = plan(loaded)
    checks = []
    if loaded.check:
        checks = [Job(program(loaded, loaded.check, "check"), loaded.check.directory, ["check"])]
    # The participants meet in a folder of their own, so two runs of a case cannot cross.
    with Display(loaded.participants) as display, tempfile.TemporaryDirectory("-awr") as folder:
        environment = {
            "PYTHONUNBUFFERED": "1",
            **os.environ,
            progress.VARIABLE: "1",
            DIRECTORY_VARIABLE: folder,
        }
        watch = _Watch(display, environment)
        display.line("awr", summary(loaded))
        if status := watch.run(jobs, coupled=True):
            return status
        display.line("awr", _outcome(watch.reports[loaded.scheme.second]))
        return watch.run(checks, coupled=False)


def _outcome(report: progress.Report) -> str:
    text = (
        f"{'finished' if report.finished else 'the solvers stopped early'}: "
        f"{report.total_iterations} iterations, window {report.window}/{report.windows}, "
        f"{report.seconds:.1f} s"
    )
    if report.unconverged_windows:
        text += f"; {report.unconverged_windows} of the windows did NOT converge"
    return text


class _Watch:
    """Runs jobs until all have ended, one has failed, or a signal comes."""

    def __init__(self, display: Display, environment: Mapping[str, str]) -> None:
        self._display = display
        self._environment = environment
        self._signal = 0
        self._rank_statuses: dict[str, int] = {}
        self.reports: dict[str, progress.Report] = {}
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            if signal.getsignal(number) is not signal.SIG_IGN:  # As under nohup.
                signal.signal(number, self._note_signal)

    def run(self, jobs: Sequence[Job], coupled: bool) -> int:
        failures: list[str] = []
        with Processes(jobs, self._environment) as processes:
            running = True
            while running and not failures and not self._signal:
                running = processes.running()
                failures = self._failures(processes, coupled, 0.05 if running else 0)
            if failures:
                self._show(processes.read_while_running(_GRACE_SECONDS))
                # The first to exit need not be the cause, so all are named.
                failures = self._failures(processes, coupled, 0)
            self._show(processes.stop())
        if self._signal:
            self._display.line("awr", f"stopped by {signal.Signals(self._signal).name}")
            return 128 + self._signal
        if failures:
            self._display.line("awr", f"FAILED: {'; '.join(failures)}")
        return 1 if failures else 0

    def _failures(self, processes: Processes, coupled: bool, seconds: float) -> list[str]:
        """Show new output, waiting this long at most for it, and say which jobs have failed."""
        # In this order, all that a job wrote is read before its end is judged.
        ended = [process for process in processes.all if process.status() is not None]
        self._show(processes.read(seconds))
        statuses = {process.job.name: process.status() or 0 for process in ended}
        statuses |= self._rank_statuses
        failures = []
        for name, status in statuses.items():
            if status < 0:
                failures.append(
                    f'"{name}" was killed by signal {-status} ({signal.strsignal(-status)})'
                )
            elif status > 0:
                failures.append(f'"{name}" exited with status {status}')
            elif coupled and name != MPIRUN and name not in self.reports:
                failures.append(f'"{name}" ended without getting through initialize()')
        return failures

    def _show(self, lines: Iterable[tuple[str, str]]) -> None:
        for speaker, line in lines:
            rest, ended, status = line.partition(RANK_ENDED)
            text, report = progress.split_report(rest)
            if text or not (report or ended):
                self._display.line(speaker, text)
            if report is not None:
                self.reports[speaker] = report
                self._display.progress(report)
            if ended and status.strip().isdigit() and not self._rank_statuses.get(speaker):
                self._rank_statuses[speaker] = int(status)

    def _note_signal(self, number: int, frame: object) -> None:
        self._signal = number
