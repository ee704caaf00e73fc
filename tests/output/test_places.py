"""Where the files go when a solver changes its working directory."""

import os
import threading
from pathlib import Path

import pytest

import awr_coupling as awr
from support.configs import iterations, write_config
from support.pairs import Side, couple

WRITES = '<write-data name="U" mesh="A-Mesh"/>'
OUTPUT = '<watch-point name="P" mesh="A-Mesh" coordinate="0;0"/><export:vtp directory="out"/>'


def test_the_record_and_the_points_go_beside_the_xml_and_the_rest_where_initialize_was(tmp_path):
    start = Path.cwd()
    for name in ("case", "before", "after"):
        Path(name).mkdir()
    replace = [(WRITES, WRITES + OUTPUT)]
    write_config(start / "case", children=iterations(1), tail="<restart/>", replace=replace)
    ways = ["before", "../after"]
    move = threading.Barrier(2, lambda: os.chdir(ways.pop(0)), timeout=60)

    def solver(name):
        def solve(p):
            side = Side(p, name)
            move.wait()
            side.start()
            move.wait()
            side.step(1)
            assert p.requires_writing_restart()

        return solve

    couple("case/awr-config.xml", solver("A"), solver("B"))
    found = {str(path.relative_to(start)) for path in start.rglob("*") if path.is_file()}
    point = "case/awr-restart/window-1/{}/rank-0/awr-{}"
    assert found == {
        "case/awr-config.xml",
        *(f"case/awr-record/{name}.json" for name in "AB"),
        *(point.format(name, file) for name in "AB" for file in ("state.bin", "manifest.json")),
        *(f"before/precice-{log}.log" for log in ("A-iterations", "A-watchpoint-P")),
        *(f"before/precice-{log}.log" for log in ("B-iterations", "B-convergence")),
        *(f"before/out/A-Mesh-A.{end}" for end in ("init.vtp", "dt1.vtp", "vtp.series")),
    }


def test_messages_show_the_xml_as_it_was_given():
    Path("case").mkdir()
    write_config(Path("case"))
    with pytest.raises(awr.CouplingError, match=r"^case/awr-config\.xml declares no participant"):
        awr.Participant("C", "case/awr-config.xml")
