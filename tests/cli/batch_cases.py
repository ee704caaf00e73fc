"""Cases for `awr slurm`, of 128 windows."""

import re
import shlex
from pathlib import Path

from support.configs import AUTO, PIPELINED, UNTIL_CONVERGED, write_config

SOLVER = Path(__file__).with_name("batch_solver.py")


def python(name, *habit):
    return ["python", SOLVER, name, *habit]


def write_case(folder, a, b, ranks=(1, 1), every=1000, m2n="sockets"):
    folder.mkdir(exist_ok=True)
    launch = [
        f'<launch command="{shlex.join(map(str, command))}" ranks="{count}"/>'
        for command, count in zip((a, b), ranks, strict=True)
    ]
    restart = f'<restart directory="points" every-n-time-windows="{every}"/>' if every else ""
    write_config(
        folder,
        PIPELINED,
        UNTIL_CONVERGED + AUTO,
        kind="vector",
        window=1 / 64,
        end=2,
        m2n=m2n,
        launch=launch,
        tail=restart + '<check command="echo checked"/>',
    )
    return folder


def results(output):
    """Return the last values that the solvers have printed, with all their digits."""
    found = re.findall(r"result ([UV] \S+) (\S+) (\S+)", output)
    return {place: (float(first), float(second)) for place, first, second in found}
