"""Finds the participants' run.sh in a case that is laid out like preCICE's tutorials."""

import shlex
from collections.abc import Sequence
from pathlib import Path

from awr_coupling.config.model import Config
from awr_coupling.errors import ConfigError, suggest
from awr_coupling.files import is_file

SCRIPT = "run.sh"

Script = tuple[Path, Sequence[str]]
"""A folder, and the arguments of its script."""


def chosen(config: Config, choices: Sequence[str]) -> dict[str, Script]:
    """Read choices of the form `[PARTICIPANT=]FOLDER [ARGUMENT ...]`."""
    scripts: dict[str, Script] = {}
    for choice in choices:
        try:
            first, *arguments = shlex.split(choice)
        except ValueError:
            raise ConfigError(f"--use {choice!r} is empty, or has an open quote.") from None
        named, _, relative = first.rpartition("=")
        folder = config.path.parent / relative
        if not is_file(folder / SCRIPT):
            offer = suggest(relative, (each.name for each in _folders(config)))
            raise ConfigError(f"--use {first}: there is no {folder / SCRIPT}. {offer}")
        name = named or _owner(config, folder)
        if name is None or name not in config.participants:
            raise ConfigError(
                f"--use {first} names no participant. Write --use PARTICIPANT={relative}. "
                + suggest(named, config.participants)
            )
        if name in scripts:
            raise ConfigError(f'--use is given twice for "{name}". Choose one solver for it.')
        scripts[name] = folder, arguments
    return scripts


def only_one(config: Config, name: str) -> Script:
    """Return the script of a participant that has neither a <launch> nor a choice."""
    found = [folder for folder in _folders(config) if _owner(config, folder) == name]
    if len(found) == 1:
        return found[0], ()
    if found:
        raise ConfigError(
            f'{config.path}: "{name}" has several solvers: {", ".join(f.name for f in found)}. '
            f"Choose one, as in --use {found[0].name}."
        )
    raise ConfigError(
        f'{config.path}: the participant "{name}" has no <launch>. Add one, such as '
        f'<launch command="python solver.py"/>, name a folder that has its {SCRIPT} with '
        f"--use {name}=FOLDER, or start the solvers yourself."
    )


def _folders(config: Config) -> list[Path]:
    return sorted(script.parent for script in config.path.parent.glob(f"*/{SCRIPT}"))


def _owner(config: Config, folder: Path) -> str | None:
    """A folder is named after its participant, and then its solver: fluid-top-openfoam."""
    words = f"{folder.name.lower()}-"
    owners = [name for name in config.participants if words.startswith(f"{name.lower()}-")]
    return max(owners, key=len, default=None)
