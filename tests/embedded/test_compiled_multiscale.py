"""A compiled solver has a multiscale mapping and a Python action, and resumes."""

import re
import sys

import numpy as np
from equations import CLIENTS
from numpy.testing import assert_allclose

from support.configs import write_config
from support.features import EDITS, RAMP
from support.processes import AWR, run

PIPE = """
import awr_coupling as awr
with awr.Participant("A", "awr-config.xml") as p:
    ids = p.set_mesh_vertices("A-Mesh", [(0, 0, 0)])
    p.initialize()
    p.requires_reading_restart()
    while p.is_coupling_ongoing():
        p.write_data("A-Mesh", "U", ids, [p.get_time() + 1])
        p.advance(1)
        p.requires_writing_restart()
"""
PARABOLIC = '"spread"', '"spread" multiscale-cross-section-profile="parabolic"'


def test_it_reads_a_ramped_parabola_before_and_after_a_restart(tmp_path):
    command = ["cc", CLIENTS / "channel.c", "-o", "b", "-lprecice"]
    run([*AWR, "exec", "--", *command], tmp_path, timeout=300)
    (tmp_path / "a.py").write_text(PIPE)
    (tmp_path / "ramp.py").write_text(RAMP)
    launch = [f'<launch command="{sys.executable} a.py"/>', '<launch command="./b"/>']
    edits = [*EDITS["multiscale"], PARABOLIC, EDITS["python"][0]]
    options = {"initialize": False, "launch": launch, "replace": edits, "tail": "<restart/>"}
    output = ""
    for end, flags in ((2, []), (4, ["--resume"])):
        write_config(tmp_path, "serial-explicit", "", end=end, **options)
        output += run([*AWR, "run", *flags, tmp_path]).stdout
    read = np.array(re.findall(r"reads (\S+) (\S+) (\S+)", output), float)
    time, x = np.arange(1, 5), np.array([-0.5, 0, 0.25])
    assert_allclose(read, np.outer(time * (1 - 0.5 / (1 + time)), 1.5 * (1 - x * x)))
