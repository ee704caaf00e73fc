"""`awr check`: validates configurations without starting anything."""

import sys
from collections.abc import Iterable
from pathlib import Path

from awr_coupling import _native, config
from awr_coupling.config.model import Config, SchemeKind
from awr_coupling.errors import ConfigError

_FILE_NAMES = ("awr-config.xml", "precice-config.xml")


def configuration_file(case: Path) -> Path:
    """Return the configuration in a case's folder, or `case` itself if it is no folder."""
    if not case.is_dir():
        return case
    for name in _FILE_NAMES:
        if (case / name).exists():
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
        print(f"{loaded.path}: valid\n  {summary(loaded)}")
        for exchange in loaded.scheme.exchanges:
            mesh, data = exchange.name
            print(f"  {data} goes from {exchange.sender} to {exchange.receiver} on {mesh}")
    return status


def summary(loaded: Config) -> str:
    """Say in one line what a configuration will do."""
    scheme = loaded.scheme
    method = "Jacobi"
    if scheme.kind is SchemeKind.SERIAL:
        method = f"{'pipelined ' if scheme.pipelined else ''}Gauss-Seidel, {scheme.first} first"
    elif scheme.kind is SchemeKind.ASYNCHRONOUS:
        method = (
            f"asynchronous, {'variable' if scheme.variable_relaxation else 'constant'} relaxation"
        )
    windows = _native.Clock(scheme.window_size, scheme.max_time, scheme.max_windows).windows()
    return (
        f"{scheme.first} and {scheme.second} over {loaded.m2n.transport}: {method}; "
        f"{windows} window{'' if windows == 1 else 's'} of {scheme.window_size:g}"
    )
