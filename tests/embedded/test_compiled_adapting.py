"""Compiled solvers reject steps and report a steady state."""

import re

from equations import CLIENTS

from support.configs import PIPELINED, UNTIL_CONVERGED, write_config
from support.processes import AWR, run

STEADY = '<steady-state windows="1"><solver name="A"/><solver name="B"/></steady-state>'


def test_each_language_has_a_say_in_the_windows_and_the_end(tmp_path):
    for compiler, source, name in (("c++", "adapting.cpp", "a"), ("gfortran", "adapting.f90", "b")):
        command = [compiler, CLIENTS / source, "-o", name, "-lprecice"]
        run([*AWR, "exec", "--", *command], tmp_path, timeout=300)
    children = UNTIL_CONVERGED + "<adaptive-windows/>" + STEADY
    launch = [f'<launch command="./{name}"/>' for name in "ab"]
    write_config(tmp_path, PIPELINED, children, end=9, initialize=False, launch=launch)
    output = run([*AWR, "run", tmp_path]).stdout
    assert re.findall(r"accepted (\S+)", output) == ["0.25", "0.5", "1", "1.5", "2", "3"]
    assert "steady state at t = 3" in output
    assert "finished" in output
