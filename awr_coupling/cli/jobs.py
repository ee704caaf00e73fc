"""Fits programs to cores or to hosts, under an mpirun whose ranks can be watched."""

import os
import shutil
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

from awr_coupling.cli import cores
from awr_coupling.cli.launching import Program, mpirun_contexts, with_variables
from awr_coupling.cli.mpirun import MPIRUN, OPEN_MPI, RANK_TAG, UNPINNED, Mpirun
from awr_coupling.errors import CouplingError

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
    tag: str = RANK_TAG


def plan(worlds: Sequence[Sequence[Program]]) -> list[Job]:
    """Return a job for each world. One of a single rank needs no mpirun."""
    ranks = [program.ranks for world in worlds for program in world]
    shares = iter(cores.share(cores.available_cores(), ranks))
    confined = [[_confined(program, next(shares)) for program in world] for world in worlds]
    return [
        alone(world[0])
        if len(world) == world[0].ranks == 1
        else _under_mpirun(world, Mpirun.find())
        for world in confined
    ]


def spread(
    worlds: Sequence[Sequence[Program]],
    tasks: Sequence[str],
    variables: Mapping[str, str],
    folder: Path | None = None,
) -> list[Job]:
    """Return a job for each world, whose ranks take the next of a Slurm job's `tasks`.

    Those are given by their hosts. A script stays on this one, and places its ranks itself.
    `folder` is for files that an mpirun needs.
    """
    sizes = [tasks_for(world) for world in worlds]
    if sum(sizes) > len(tasks):
        raise CouplingError(
            f"The case has {sum(sizes)} ranks, but the job has only {len(tasks)} tasks. Ask sbatch "
            f"for more, as with --ntasks={sum(sizes)}."
        )
    jobs, taken = [], 0
    for world, size in zip(worlds, sizes, strict=True):
        hosts, taken = tasks[taken : taken + size], taken + size
        if size:
            mpirun = Mpirun.find()
            given = [replace(p, command=with_variables(p.command, variables)) for p in world]
            job = _under_mpirun(given, mpirun, mpirun.placing(hosts, folder))
        else:
            job = alone(world[0])
        # Each mpirun starts its helpers as a step of the job, which would claim whole nodes.
        jobs.append(replace(job, environment={**job.environment, "SLURM_OVERLAP": "1"}))
    return jobs


def tasks_for(programs: Sequence[Program]) -> int:
    return sum(each.ranks for each in programs if not each.is_script)


def alone(program: Program) -> Job:
    environment = OPEN_MPI if program.is_script else {}
    return Job(Speaker(program.name), program.command, program.directory, (), environment)


def _confined(program: Program, cpus: Sequence[int]) -> Program:
    """Bind a program to its cores, with as many threads as each rank has cores."""
    if program.is_script:  # Its ranks are not known.
        return program
    command = program.command
    if "OMP_NUM_THREADS" not in os.environ:
        threads = max(1, len(cpus) // program.ranks)
        command = with_variables(command, {"OMP_NUM_THREADS": str(threads)})
    if cpus and shutil.which("taskset"):
        command = ["taskset", "-c", ",".join(map(str, cpus)), *command]
    return replace(program, command=command)


def _under_mpirun(world: Sequence[Program], mpirun: Mpirun, options: Sequence[str] = ()) -> Job:
    command = [*mpirun.command, *options]
    watched = (replace(program, command=[*_TELL_END, *program.command]) for program in world)
    for context in mpirun_contexts(watched):
        command += [*context, ":"]
    ranks = [Speaker(program.name, rank) for program in world for rank in range(program.ranks)]
    launcher = Speaker(MPIRUN, is_launcher=True)
    return Job(launcher, command[:-1], world[0].directory, ranks, OPEN_MPI | UNPINNED, mpirun.tag)
