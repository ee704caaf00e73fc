"""Runs a program whose participant A always writes 1, beside the equations' B."""

import re

import pytest
from equations import CLIENTS, PYTHON, STEP

from support.processes import AWR, Started, run


def compiled(program, source, *options, compiler="cc"):
    command = [compiler, CLIENTS / source, "-o", program, *options, "-lprecice"]
    run([*AWR, "exec", "--", *command], timeout=300)
    return program


def with_peer(build, folder, command, env=()):
    with Started([*PYTHON, "B"], folder) as peer:
        ours = build.run(command, folder, env, check=False)
        assert ours.returncode in (0, 3), ours.stdout
        return ours, peer.finish()


def has_coupled(ours, peer):
    """With u = 1, implicit Euler gives v + 1 = 2 / (1 + dt) ** steps."""
    assert (ours.returncode, peer.returncode) == (0, 0), ours.stdout + peer.stdout
    assert "changed" not in ours.stdout
    value = 1e-9 * int(re.search(r"read (\S+)", ours.stdout)[1])
    return value == pytest.approx(2 / (1 + STEP) ** 16 - 1, abs=1e-8)
