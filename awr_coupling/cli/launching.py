"""Turns a configuration's <launch> elements into the commands that start them."""

import os
import shutil
import subprocess
import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from awr_coupling.cli import cores
from awr_coupling.config.model import Config, Launch
from awr_coupling.errors import ConfigError, CouplingError

# As variables, these work with any version of Open MPI and mean nothing to other libraries.
_OPEN_MPI = {
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "OMPI_MCA_rmaps_base_oversubscribe": "1",
    "PRTE_MCA_rmaps_default_mapping_policy": ":oversubscribe",
}

MPIRUN = "mpirun"
RANK_ENDED = "\x1eawr-rank-ended "
"""It marks a line with a rank's exit status. mpirun does not always notice a rank that ends before
it starts MPI, and the others would wait for it for ever."""
_TELL_END = ("sh", "-c", f'"$@"; status=$?; echo "{RANK_ENDED}$status" >&2; exit $status', "sh")


@dataclass(frozen=True)
class Job:
    """One process to start."""

    command: Sequence[str]
    directory: Path
    ranks: Sequence[str]
    """The participant of each rank."""
    tagged: bool = False
    """Whether it is an mpirun, which tags its ranks' output."""
    environment: Mapping[str, str] = field(default_factory=dict)

    @property
    def name(self) -> str:
        return MPIRUN if self.tagged else self.ranks[0]


def plan(config: Config) -> list[Job]:
    """Return one mpirun for <m2n:mpi>, or a job for each participant for <m2n:sockets>."""
    launches = {}
    for name, participant in config.participants.items():
        if participant.launch is None:
            raise ConfigError(
                f'{config.path}: the participant "{name}" has no <launch>. Add one, such as '
                '<launch command="python solver.py"/>, or start the solvers yourself.'
            )
        launches[name] = participant.launch
    shares = cores.share(cores.available_cores(), [launch.ranks for launch in launches.values()])
    jobs = []
    for (name, launch), cpus in zip(launches.items(), shares, strict=True):
        command = _confined(program(config, launch, name), cpus, launch.ranks)
        jobs.append(Job(command, launch.directory, [name] * launch.ranks))
    if config.m2n.transport == "mpi":
        return [_under_mpirun(jobs)]
    return [job if len(job.ranks) == 1 else _under_mpirun([job]) for job in jobs]


def program(config: Config, launch: Launch, name: str) -> list[str]:
    """Return the command of one rank. Its `python` is the launch's interpreter, or else ours."""
    launch.check_directory()
    python = launch.python or sys.executable
    words = list(launch.command)
    if launch.plugin:
        words = [python, "-m", "awr_coupling", "solve", str(config.path.absolute()), name]
    elif words[0] in ("python", "python3"):
        words[0] = python
    elif launch.python:
        raise ConfigError(
            f'{launch.where}: the attribute "python" needs a command that starts with "python".'
        )
    executable = shutil.which(launch.directory / words[0] if "/" in words[0] else words[0])
    if executable is None:
        raise ConfigError(
            f'{launch.where}: cannot start "{name}": "{words[0]}" is not there, or not executable.'
        )
    return [str(executable), *words[1:]]


def _confined(command: list[str], cpus: Sequence[int], ranks: int) -> list[str]:
    """Bind a command to its cores, with as many threads as each rank has cores."""
    if "OMP_NUM_THREADS" not in os.environ:
        command = ["env", f"OMP_NUM_THREADS={max(1, len(cpus) // ranks)}", *command]
    if cpus and shutil.which("taskset"):
        command = ["taskset", "-c", ",".join(map(str, cpus)), *command]
    return command


def _under_mpirun(jobs: Sequence[Job]) -> Job:
    mpirun = shutil.which(MPIRUN)
    if mpirun is None:
        raise CouplingError("mpirun is not on the PATH. Install MPI, or load its module.")
    version = subprocess.run([mpirun, "--version"], capture_output=True, text=True, check=False)
    is_hydra = "HYDRA" in version.stdout  # MPICH's launcher.
    # Left to itself, each mpirun binds its first rank to the first core.
    command = [mpirun, "--bind-to", "none", "-prepend-rank" if is_hydra else "--tag-output"]
    for job in jobs:
        command += ["-n", str(len(job.ranks)), "-wdir", str(job.directory)]
        command += [*_TELL_END, *job.command, ":"]
    ranks = [name for job in jobs for name in job.ranks]
    return Job(command[:-1], jobs[0].directory, ranks, tagged=True, environment=_OPEN_MPI)
