"""Whatever a data or a mesh is called, it is one column of text in every table."""

import csv
import html
import re
from pathlib import Path
from urllib.parse import unquote

import numpy as np
import pytest
from mesh_output_cases import Run

from awr_coupling.output.table import Mark, Table
from support.configs import iterations, measure, write_config
from support.pairs import couple

TAGS = (
    '<watch-point name="P" mesh="B-Mesh" coordinate="2;0"/><export:csv/>'
    '<watch-integral name="I" mesh="B-Mesh" scale-with-connectivity="false"/>'
)
ODD = ["Heat flux", "a  b", "q\N{NO-BREAK SPACE}w", "T#1", '"T', "a;b", "a,=b", "a;@b", "5%20"]
ODD += ["=1+1", "+T", "-T", "@T", "\N{GREEK CAPITAL LETTER DELTA} p"]
ORDINARY = ["Heat-Flux", "T_wall.2", "Wärme", "p+q", "T,wall", "T'", "Humidity%", "q[W/m^2]"]


def assert_text(header):
    for cell in re.split(r"[,;]\s*|\s\s", header):
        assert not cell.startswith(tuple('=+-@"'))


@pytest.mark.parametrize("name", ODD + ORDINARY)
def test_a_data_name_is_one_column_in_watch_files_and_csv(tmp_path, name):
    Run(tmp_path, TAGS, rename={"U": html.escape(name)}).windows(0, 1).close()
    for file, delimiter, column, values in (
        ("precice-B-watchpoint-P.log", None, 3, [2, 2.5]),
        ("precice-B-watchintegral-I.log", None, 1, [14, 15.5]),
        ("B-Mesh-B.dt1.csv", ";", 3, [0.5, 2.5, 12.5]),
    ):
        table = np.genfromtxt(file, names=True, delimiter=delimiter, encoding="utf-8")
        assert table[table.dtype.names[column]].tolist() == values
        header = Path(file).read_text("utf-8").split("\n")[0]
        assert_text(header)
        cells = next(csv.reader([header], delimiter=";")) if delimiter else header.split()
        assert unquote(cells[column]) == name
        assert cells[column] == name or name in ODD


def test_data_and_mesh_names_are_one_column_in_the_convergence_log(tmp_path):
    config = write_config(tmp_path, children=measure("U") + measure("V") + iterations(1))
    config.write_text(config.read_text().replace("A-Mesh", "Wall #1").replace('"U"', '"Heat flux"'))

    def solver(mesh):
        def solve(p):
            p.set_mesh_vertex(mesh, (0, 0))
            p.requires_initial_data()
            p.initialize()
            p.requires_writing_checkpoint()
            p.advance(1)

        return solve

    couple(config, solver("Wall #1"), solver("B-Mesh"))
    log = Path("precice-B-convergence.log")
    assert np.genfromtxt(log, names=True).tolist() == (1, 1, np.inf, np.inf)
    headings = map(unquote, log.read_text().split()[2:4])
    assert list(headings) == ["ResRel(Wall #1:Heat flux)", "ResRel(Wall #1:V)"]


def test_a_table_of_the_first_release_becomes_readable_when_it_is_continued():
    log = Path("old.log")
    size = log.write_text("  Time  Heat flux\n 0.00000000e+00   5.00000000e+00")
    for _ in range(2):
        table = Table(log, ["Time", "Heat flux"], Mark(1, 0.0, size, None))
        table.add(1.0, 6.0)
        table.close()
        assert np.genfromtxt(log, names=True).tolist() == [(0, 5), (1, 6)]
