"""Writes a case's commands as lines for a job script, with nothing of this machine's cores."""

import shlex
import sys
from collections.abc import Mapping, Sequence
from dataclasses import replace

from awr_coupling.cli.launching import Program, mpirun_contexts, with_variables, worlds
from awr_coupling.cli.mpirun import MPIRUN, UNBOUND, UNPINNED
from awr_coupling.config.model import Config
from awr_coupling.connection.sockets import DIRECTORY_VARIABLE
from awr_coupling.restart.restarts import RESUME_VARIABLE

_AWAIT_ALL = """\
# If one fails, stop the others: they may still be waiting for it to connect.
while [ -n "$running" ] && [ -z "$failed" ]; do
    sleep 1; left=
    for job in $running; do
        if kill -0 "$job" 2>/dev/null; then left="$left $job"; else wait "$job" || failed=1; fi
    done
    running=$left
done
[ -z "$running" ] || { sleep 2; kill $running 2>/dev/null || :; wait $running || :; }
[ -z "$failed" ]\
"""


def job_script(config: Config, resume: bool, choices: Sequence[str] = ()) -> str:
    """Return POSIX shell code that runs the participants, and fails if one of them does."""
    planned = [[_redirected(each) for each in world] for world in worlds(config, choices)]
    variables = {RESUME_VARIABLE: "1"} if resume else {}
    if not _can_meet(config, [program for world in planned for program in world]):
        variables[DIRECTORY_VARIABLE] = str(config.path.absolute().parent)
    if len(planned) == 1:
        return _mpirun(planned[0], MPIRUN, variables)
    unbound = " ".join([*map("=".join, UNPINNED.items()), MPIRUN, *UNBOUND])
    lines = [f'{_mpirun(world, unbound, variables)} &\nrunning="$running $!"' for world in planned]
    return "\n".join(["running= failed=", *lines, _AWAIT_ALL])


def _redirected(program: Program) -> Program:
    """A compiled solver is to find our libprecice, on whichever host it starts."""
    if not program.needs_libprecice:
        return program
    prefix = [sys.executable, "-m", "awr_coupling", "exec", "--"]
    return replace(program, command=[*prefix, *program.command])


def _mpirun(world: Sequence[Program], mpirun: str, variables: Mapping[str, str]) -> str:
    if variables:
        world = [replace(each, command=with_variables(each.command, variables)) for each in world]
    if (first := world[0]).is_script:
        return f"(cd {shlex.quote(str(first.directory))} && exec {shlex.join(first.command)})"
    contexts = " : \\\n    ".join(map(shlex.join, mpirun_contexts(world)))
    return f"{mpirun} {contexts}"


def _can_meet(config: Config, programs: Sequence[Program]) -> bool:
    """Return whether each exchange directory is the same folder, seen from both of its ends."""
    starts = {program.name: program.directory for program in programs}
    return all(
        len({(starts[end] / m2n.exchange_directory).resolve() for end in m2n.ends}) == 1
        for m2n in config.m2ns
        if m2n.transport != "mpi"
    )
