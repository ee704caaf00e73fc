"""`awr check`: validates configurations without starting anything."""

import sys
from collections.abc import Iterable
from pathlib import Path

from awr_coupling import _native, config
from awr_coupling.config.model import (
    Aitken,
    Auto,
    Config,
    Constant,
    QuasiNewton,
    Scheme,
    SchemeKind,
    Variable,
)
from awr_coupling.errors import ConfigError
from awr_coupling.files import exists, is_folder

_FILE_NAMES = ("awr-config.xml", "precice-config.xml")


def configuration_file(case: Path) -> Path:
    """Return the configuration in a case's folder, or `case` itself if it is no folder."""
    if not is_folder(case):
        return case
    for name in _FILE_NAMES:
        if exists(case / name):
            return case / name
    raise ConfigError(f"{case} holds no {' or '.join(_FILE_NAMES)}. Name a case's folder or file.")


def check(files: Iterable[Path]) -> int:
    status = 0
    for file in files:
        try:
            loaded = config.load(configuration_file(file))
        except ConfigError as error:
            print(error, file=sys.stderr)
            status = 1
            continue
        print(f"{loaded.path}: valid")
        for scheme in loaded.schemes:
            print(f"  {_describe(scheme, loaded)}")
            for exchange in scheme.exchanges:
                mesh, data = exchange.name
                unread = "" if exchange.read_on else ", and is not read"
                way = f"from {exchange.sender} to {exchange.receiver}"
                print(f"    {data} goes {way} on {mesh}{unread}")
        if restart := loaded.restart:
            every = _windows(restart.every_n_windows)
            print(f"  Restart points go to {restart.directory}, {every} apart")
    return status


def summary(loaded: Config) -> str:
    """Say in one line what a configuration will do."""
    return ". ".join(_describe(scheme, loaded) for scheme in loaded.schemes)


def _describe(scheme: Scheme, loaded: Config) -> str:
    members = set(scheme.participants)
    transports = sorted({m2n.transport for m2n in loaded.m2ns if members.issuperset(m2n.ends)})
    who = f"{', '.join(scheme.participants[:-1])} and {scheme.leader}"
    how = ", ".join(filter(None, (_method(scheme), _acceleration(scheme))))
    return f"{who} over {' and '.join(transports)}: {how}; {_duration(scheme)}"


def _method(scheme: Scheme) -> str:
    pipelined = "pipelined " if scheme.pipelined else ""
    return {
        SchemeKind.SERIAL_EXPLICIT: f"{pipelined}serial explicit, {scheme.first} first",
        SchemeKind.PARALLEL_EXPLICIT: "parallel explicit",
        SchemeKind.SERIAL_IMPLICIT: f"{pipelined}Gauss-Seidel, {scheme.first} first",
        SchemeKind.PARALLEL_IMPLICIT: "Jacobi",
        SchemeKind.MULTI: f"Jacobi, controlled by {scheme.leader}",
        SchemeKind.ASYNCHRONOUS: "asynchronous",
    }[scheme.kind]


def _acceleration(scheme: Scheme) -> str | None:
    match scheme.acceleration:
        case Constant():
            return "constant relaxation"
        case Variable(factors):
            return "variable relaxation" if factors else "estimated variable relaxation"
        case Auto():
            return "automatic acceleration"
        case Aitken():
            return "Aitken"
        case QuasiNewton(jacobian=jacobian):
            return "IQN-IMVJ" if jacobian else "IQN-ILS"
    return None


def _duration(scheme: Scheme) -> str:
    if scheme.window_size is not None:
        clock = _native.Clock(scheme.window_size, scheme.max_time, scheme.max_windows)
        return f"{_windows(clock.windows())} of {scheme.window_size:g}"
    ends = (f"t = {scheme.max_time:g}" if scheme.max_time else "", _windows(scheme.max_windows))
    return f"a window for each step of {scheme.first}, up to {' or '.join(filter(None, ends))}"


def _windows(count: int | None) -> str:
    return "" if count is None else f"{count} window{'' if count == 1 else 's'}"
