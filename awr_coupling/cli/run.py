"""`awr run`: starts a case's participants, watches them, and checks their result."""

import math
import os
import tempfile
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from awr_coupling import config
from awr_coupling.cli.check import configuration_file, summary
from awr_coupling.cli.display import AWR, open_display
from awr_coupling.cli.jobs import Job, alone, plan
from awr_coupling.cli.launching import program, worlds
from awr_coupling.cli.script import job_script
from awr_coupling.cli.watch import OUT_OF_TIME, Watch
from awr_coupling.config.model import Config
from awr_coupling.connection.sockets import DIRECTORY_VARIABLE
from awr_coupling.environment import as_precice
from awr_coupling.errors import ConfigError
from awr_coupling.output import folder_locks, progress
from awr_coupling.restart.restarts import RESUME_VARIABLE

_SESSION_VARIABLES = ("OMPI_MCA_orte_tmpdir_base", "PRTE_MCA_prte_tmpdir_base")
"""Up to version 4, and from 5."""


def run(case: Path, resume: bool = False, choices: Sequence[str] = ()) -> int:
    """Run a case, and return the exit status."""
    loaded = _load(case, resume)
    jobs = plan(worlds(loaded, choices))
    # The participants meet in a folder of their own, so they cannot meet those of another run.
    with tempfile.TemporaryDirectory("-awr") as folder:
        return supervise(loaded, jobs, environment_of(folder, resume))


def supervise(
    loaded: Config, jobs: Sequence[Job], environment: Mapping[str, str], until: float = math.inf
) -> int:
    """Run a case's jobs, at most `until` a time, and then its check. Return the exit status."""
    checks = [alone(program(loaded, loaded.check, "check"))] if loaded.check else []
    speakers = [speaker for job in (*jobs, *checks) for speaker in (job.speaker, *job.ranks)]
    with (
        folder_locks.launching(loaded),
        open_display(speakers) as display,
        tempfile.TemporaryDirectory("-awr") as folder,
    ):
        jobs = [_with_session(job, Path(folder, str(index))) for index, job in enumerate(jobs)]
        watch = Watch(display, environment, _leader(loaded))
        display.line(AWR, summary(loaded))
        if status := watch.run(jobs, coupled=True, until=until):
            return status
        display.line(AWR, outcome(loaded, watch.reports))
        if any(report.out_of_time for report in watch.reports.values()):
            return OUT_OF_TIME
        return watch.run(checks, coupled=False)


def dry_run(case: Path, resume: bool = False, choices: Sequence[str] = ()) -> int:
    print(job_script(_load(case, resume), resume, choices))
    return 0


def outcome(loaded: Config, reports: Mapping[str, progress.Report]) -> str:
    """Sum up a run in which no process failed."""
    report = reports[_leader(loaded)]
    early = "out of time" if report.out_of_time else "the solvers stopped early"
    text = (
        f"{'finished' if report.finished else early}: "
        f"{report.total_iterations} iterations, window {report.window}"
        f"{'' if report.windows is None else f'/{report.windows}'}, {report.seconds:.1f} s"
    )
    for scheme in loaded.schemes:
        if scheme.implicit and (missed := reports[scheme.leader].unconverged_windows):
            whose = f" of {' and '.join(scheme.participants)}" if len(loaded.schemes) > 1 else ""
            text += f"; {missed} of the windows{whose} did NOT converge"
    return text


def _leader(loaded: Config) -> str:
    """Return who speaks for the run: the leader of its first implicit scheme, or else its first."""
    return min(loaded.schemes, key=lambda scheme: not scheme.implicit).leader


def _load(case: Path, resume: bool) -> Config:
    loaded = config.load(configuration_file(case))
    if resume and loaded.restart is None:
        raise ConfigError(
            f"{loaded.path} has no <restart>, so there is nothing to resume from. Add one, such as "
            '<restart directory="restart" every-n-time-windows="10"/>, and run without --resume.'
        )
    return loaded


def environment_of(folder: str, resume: bool) -> dict[str, str]:
    """Return the variables of participants that meet in `folder`."""
    inherited = {name: value for name, value in os.environ.items() if name != RESUME_VARIABLE}
    return {
        "PYTHONUNBUFFERED": "1",
        **as_precice(inherited),
        progress.VARIABLE: "1",
        DIRECTORY_VARIABLE: folder,
        **({RESUME_VARIABLE: "1"} if resume else {}),
    }


def _with_session(job: Job, folder: Path) -> Job:
    """Give a job its own folder for Open MPI. Jobs that start together race for the common one."""
    if any(name in os.environ for name in _SESSION_VARIABLES):
        return job
    folder.mkdir()
    session = dict.fromkeys(_SESSION_VARIABLES, str(folder))
    return replace(job, environment={**job.environment, **session})
