"""Turns a configuration's <launch> elements into the programs to start, grouped by MPI world."""

import os
import shlex
import shutil
import sys
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from awr_coupling.cli import run_scripts
from awr_coupling.config.model import Config, Launch
from awr_coupling.errors import ConfigError


@dataclass(frozen=True)
class Program:
    name: str
    command: Sequence[str]
    """Of one rank."""
    directory: Path
    ranks: int
    is_script: bool = False
    """Whether it is a case's run.sh, which may start any number of ranks itself."""
    needs_libprecice: bool = True


def worlds(config: Config, choices: Sequence[str] = ()) -> list[list[Program]]:
    """Return the participants in one MPI world if any m2n is MPI, or else each in its own."""
    scripts = run_scripts.chosen(config, choices)
    programs = [
        program(config, participant.launch, name)
        if participant.launch and name not in scripts
        else _script(name, *(scripts.get(name) or run_scripts.only_one(config, name)))
        for name, participant in config.participants.items()
    ]
    over_mpi = any(m2n.transport == "mpi" for m2n in config.m2ns)
    if over_mpi and not any(each.is_script for each in programs):
        return [programs]
    return [[each] for each in programs]


def _script(name: str, folder: Path, arguments: Sequence[str]) -> Program:
    script = folder.absolute() / run_scripts.SCRIPT
    if not os.access(script, os.X_OK):
        raise ConfigError(f'Cannot start "{name}": {script} is not executable. Run chmod +x on it.')
    return Program(name, [str(script), *arguments], script.parent, 1, is_script=True)


def program(config: Config, launch: Launch, name: str) -> Program:
    """Find a launch's executable. Its `python` is the launch's interpreter, or else ours."""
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
    command = [str(Path(executable).absolute()), *words[1:]]
    if wants_precice := words[:3] == ["env", "-u", "PYTHONPATH"]:
        command = [command[0], f"LD_LIBRARY_PATH={os.environ.get('LD_LIBRARY_PATH', '')}", *command]
    linked = words[0] != python and not wants_precice
    return Program(
        name, command, launch.directory.absolute(), launch.ranks, needs_libprecice=linked
    )


def with_variables(command: Sequence[str], variables: Mapping[str, str]) -> list[str]:
    """Launchers differ in which variables they take to other hosts, and how.

    `env` would take a program with "=" in its path for one more variable.
    """
    settings = shlex.join(f"{name}={value}" for name, value in variables.items())
    return ["sh", "-c", f'export {settings}; exec "$@"', "sh", *command]


def mpirun_contexts(world: Iterable[Program]) -> list[list[str]]:
    """Return mpirun's arguments for each program. Colons go between them."""
    contexts = []
    for each in world:
        if ":" in each.command:
            raise ConfigError(
                f'The command of "{each.name}" has a lone ":", at which mpirun would cut it in '
                "two. Move the command into a script."
            )
        contexts.append(["-n", str(each.ranks), "-wdir", str(each.directory), *each.command])
    return contexts
