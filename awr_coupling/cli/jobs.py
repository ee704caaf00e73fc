"""Fits programs to cores or to hosts, under an mpirun whose ranks can be watched."""

import os
import shlex
import shutil
import subprocess
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

from awr_coupling.cli import cores
from awr_coupling.cli.launching import MPIRUN, Program, mpirun_contexts
from awr_coupling.errors import CouplingError

# As variables, these work with any version of Open MPI and mean nothing to other libraries.
_OPEN_MPI = {
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "OMPI_MCA_rmaps_base_oversubscribe": "1",
    "PRTE_MCA_rmaps_default_mapping_policy": ":oversubscribe",
}

RANK_ENDED = "\x1eawr-rank-ended "
"""It marks a line with a rank's exit status. mpirun does not always notice a rank that ends before
it starts MPI, and the others would wait for it for ever."""
_TELL_END = ("sh", "-c", f'"$@"; status=$?; echo "{RANK_ENDED}$status" >&2; exit $status', "sh")


class Speaker(NamedTuple):
    """Where output comes from: a rank of a program, or an mpirun itself."""

    name: str
    rank: int = 0
    is_launcher: bool = False

    @property
    def prefix(self) -> str:
        return f"{self.name}:{self.rank}" if self.rank else self.name

    def __str__(self) -> str:
        return f'rank {self.rank} of "{self.name}"' if self.rank else f'"{self.name}"'


@dataclass(frozen=True)
class Job:
    """One process to start."""

    speaker: Speaker
    command: Sequence[str]
    directory: Path
    ranks: Sequence[Speaker] = ()
    """If it is an mpirun, the ranks whose output it tags."""
    environment: Mapping[str, str] = field(default_factory=dict)


def plan(worlds: Sequence[Sequence[Program]]) -> list[Job]:
    """Return a job for each world. One of a single rank needs no mpirun."""
    ranks = [program.ranks for world in worlds for program in world]
    shares = iter(cores.share(cores.available_cores(), ranks))
    confined = [[_confined(program, next(shares)) for program in world] for world in worlds]
    return [
        alone(world[0]) if len(world) == world[0].ranks == 1 else _under_mpirun(world)
        for world in confined
    ]


def spread(
    worlds: Sequence[Sequence[Program]], tasks: Sequence[str], variables: Mapping[str, str]
) -> list[Job]:
    """Return a job for each world, whose ranks take the next of a Slurm job's `tasks`.

    Those are given by their hosts. A script stays on this one, and places its ranks itself.
    """
    sizes = [sum(each.ranks for each in world if not each.is_script) for world in worlds]
    if sum(sizes) > len(tasks):
        raise CouplingError(
            f"The case has {sum(sizes)} ranks, but the job has only {len(tasks)} tasks. Ask sbatch "
            f"for more, as with --ntasks={sum(sizes)}."
        )
    jobs, taken = [], 0
    for world, size in zip(worlds, sizes, strict=True):
        hosts = ",".join(f"{host}:{n}" for host, n in Counter(tasks[taken : taken + size]).items())
        taken += size
        # Launchers differ in which variables they take to other hosts, and how.
        given = [replace(each, command=_with_variables(each.command, variables)) for each in world]
        job = _under_mpirun(given, ["-host", hosts]) if size else alone(world[0])
        # Each mpirun starts its helpers as a step of the job, which would claim whole nodes.
        jobs.append(replace(job, environment={**job.environment, "SLURM_OVERLAP": "1"}))
    return jobs


def alone(program: Program) -> Job:
    environment = _OPEN_MPI if program.is_script else {}
    return Job(Speaker(program.name), program.command, program.directory, (), environment)


def _confined(program: Program, cpus: Sequence[int]) -> Program:
    """Bind a program to its cores, with as many threads as each rank has cores."""
    if program.is_script:  # Its ranks are not known.
        return program
    command = program.command
    if "OMP_NUM_THREADS" not in os.environ:
        threads = max(1, len(cpus) // program.ranks)
        command = _with_variables(command, {"OMP_NUM_THREADS": str(threads)})
    if cpus and shutil.which("taskset"):
        command = ["taskset", "-c", ",".join(map(str, cpus)), *command]
    return replace(program, command=command)


def _with_variables(command: Sequence[str], variables: Mapping[str, str]) -> list[str]:
    """`env` would take a program with "=" in its path for one more variable."""
    settings = shlex.join(f"{name}={value}" for name, value in variables.items())
    return ["sh", "-c", f'export {settings}; exec "$@"', "sh", *command]


def _version_of(mpirun: str) -> str:
    command = [mpirun, "--version"]
    try:
        return subprocess.check_output(
            command, stdin=subprocess.DEVNULL, stderr=subprocess.DEVNULL, text=True, timeout=60
        )
    except subprocess.CalledProcessError as error:
        return str(error.output)
    except subprocess.TimeoutExpired:
        raise CouplingError(
            f'"{mpirun} --version" has not answered in a minute. Check that MPI works on this host.'
        ) from None


def _under_mpirun(world: Sequence[Program], options: Sequence[str] = ()) -> Job:
    mpirun = shutil.which(MPIRUN)
    if mpirun is None:
        raise CouplingError("mpirun is not on the PATH. Install MPI, or load its module.")
    # MPICH's launcher gets Open MPI's tag. Its own, "[1] ", could be a part of any solver's output.
    is_hydra = "HYDRA" in _version_of(mpirun)
    tagging = ["-prepend-pattern", "[0,%r]<stdout>:"] if is_hydra else ["--tag-output"]
    # Left to itself, each mpirun binds its first rank to the first core.
    command = [mpirun, "--bind-to", "none", *tagging, *options]
    watched = (replace(program, command=[*_TELL_END, *program.command]) for program in world)
    for context in mpirun_contexts(watched):
        command += [*context, ":"]
    ranks = [Speaker(program.name, rank) for program in world for rank in range(program.ranks)]
    launcher = Speaker(MPIRUN, is_launcher=True)
    return Job(launcher, command[:-1], world[0].directory, ranks, _OPEN_MPI)
