"""`awr slurm`: runs a case on a job's nodes, and carries it over the time limit into the next."""

import math
import os
import signal
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path

from awr_coupling import config
from awr_coupling.cli import slurm
from awr_coupling.cli.check import configuration_file
from awr_coupling.cli.jobs import spread, tasks_for
from awr_coupling.cli.launching import Program, worlds
from awr_coupling.cli.run import environment_of, supervise
from awr_coupling.cli.watch import OUT_OF_TIME
from awr_coupling.config.model import Config
from awr_coupling.errors import CouplingError
from awr_coupling.restart.store import Store
from awr_coupling.restart.time_limit import STOP_VARIABLE

_SECONDS_TO_BE_ENDED = 60


def batch(case: Path, margin: float | None = None, choices: Sequence[str] = ()) -> int:
    """Run a case until `margin` seconds before the job's end, and return the exit status."""
    loaded = config.load(configuration_file(case))
    job = slurm.allocation()
    stop_at, cut_off = _times(loaded, job, margin)
    planned = worlds(loaded, choices)
    programs = [program for world in planned for program in world]
    _check_components(job, tasks_for(programs))
    before = _latest_point(loaded, programs)
    # The participants meet in a folder that all hosts see.
    with tempfile.TemporaryDirectory(
        prefix=".awr-meeting-", dir=loaded.path.absolute().parent, ignore_cleanup_errors=True
    ) as folder:
        environment = environment_of(folder, resume=loaded.restart is not None)
        environment.setdefault("OMP_NUM_THREADS", str(job.cpus_per_task))
        if stop_at is not None:
            environment[STOP_VARIABLE] = f"{stop_at:.3f}"
        ours = {name: value for name, value in environment.items() if os.getenv(name) != value}
        jobs = spread(planned, job.tasks, ours, Path(folder))
        status = supervise(loaded, jobs, environment, cut_off)
    if status == OUT_OF_TIME:
        _go_on(job, before, _latest_point(loaded, programs))
    return status


def default_margin(limit: float) -> float:
    return min(max(limit / 20, 30), 900)


def _check_components(job: slurm.Allocation, ranks: int) -> None:
    """An mpirun knows only the component in which it starts."""
    if job.components == 1:
        return
    if ranks > len(job.tasks):
        raise CouplingError(
            f"The case has {ranks} ranks, and the first component of this heterogeneous job has "
            f"{len(job.tasks)} tasks. awr slurm does not support ranks in the other components. "
            f"Ask for one component, as with --ntasks={ranks}, or start each participant in the "
            "job script, as in: srun --het-group=1 awr exec -- ./solver &"
        )
    if ranks:
        _say(f"It uses only the first of this heterogeneous job's {job.components} components.")


def _latest_point(loaded: Config, programs: Sequence[Program]) -> int:
    """Return the last window whose restart point all ranks have sealed, or 0."""
    if loaded.restart is None:
        return 0
    first, *others = (
        Store(loaded.restart.directory, program.name, rank)
        for program in programs
        for rank in range(program.ranks)
    )
    for window in reversed(first.windows()):
        if all(store.is_sealed(window) for store in (first, *others)):
            return window
    return 0


def _times(
    loaded: Config, job: slurm.Allocation, margin: float | None
) -> tuple[float | None, float]:
    """Return when the solvers are to stop, and when they are ended if they have not."""
    if job.limit is None:
        return None, math.inf
    if loaded.restart is None:
        _say(f"{loaded.path} has no <restart>, so the run is lost if it reaches the time limit.")
        return None, math.inf
    margin = default_margin(job.limit) if margin is None else margin
    if margin >= job.limit:
        raise CouplingError(
            f"A margin of {margin:g} s leaves nothing of the job's time limit, {job.limit:g} s."
        )
    end = job.start + job.limit
    return end - margin, end - min(margin / 3, 60)


def _go_on(job: slurm.Allocation, before: int, now: int) -> None:
    """Each job must get further than the last, so there is an end to them."""
    if now <= before:
        raise CouplingError(
            "The job is not requeued, since it has completed no later restart point than it found. "
            "Give it more time or a larger --margin, and see that each solver saves its state if "
            "requires_writing_restart(), and calls finalize()."
        )
    if not job.can_requeue:
        _say(f"Job {job.job} cannot be requeued. Submit it again to go on after window {now}.")
        return
    _say(f"Job {job.job} is requeued, to go on after window {now}.")
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    slurm.requeue(job.job)
    time.sleep(_SECONDS_TO_BE_ENDED)  # The rest of the script is for a run that has ended.


def _say(text: str) -> None:
    print(f"awr slurm: {text}", flush=True)
