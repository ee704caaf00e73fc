"""`awr run` on a case that is laid out like preCICE's tutorials, with a run.sh for each solver."""

import shlex
import sys

import pytest

from support.configs import write_config
from support.processes import AWR, run

SOLVER = """
import sys
import precice

name, writes, reads, *words = sys.argv[1:]
p = precice.Participant(name, "../precice-config.xml", 0, 1)
ids = p.set_mesh_vertices(f"{name}-Mesh", [(0, 0)])
p.requires_initial_data()
p.initialize()
while p.is_coupling_ongoing():
    p.requires_writing_checkpoint()
    value = 1 + p.read_data(f"{name}-Mesh", reads, ids, 1) / 2
    p.write_data(f"{name}-Mesh", writes, ids, value)
    p.advance(1)
    p.requires_reading_checkpoint()
print(f"{words} ends at {value[0]:.6f}")
"""


def add_solver(case, folder, side):
    script = case / folder / "run.sh"
    script.parent.mkdir()
    python = shlex.quote(sys.executable)
    script.write_text(f'#!/bin/sh\n{python} ../solver.py {side} {folder} "$@"\n')
    script.chmod(0o755)
    return script


@pytest.fixture
def case(tmp_path):
    write_config(tmp_path)
    (tmp_path / "awr-config.xml").rename(tmp_path / "precice-config.xml")
    (tmp_path / "solver.py").write_text(SOLVER)
    add_solver(tmp_path, "a-first", "A U V")
    add_solver(tmp_path, "b-only", "B V U")
    return tmp_path


def test_each_participants_only_script_is_found(case):
    output = run([*AWR, "run", case]).stdout
    assert "['a-first'] ends at 2.000000" in output
    assert "['b-only'] ends at 2.000000" in output


def test_a_choice_takes_arguments_and_any_folder(case):
    add_solver(case, "a-second", "A U V")
    add_solver(case, "other", "B V U")
    output = run([*AWR, "run", case, "--use", "a-second -p 'x y'", "--use", "B=other"]).stdout
    assert "['a-second', '-p', 'x y'] ends at 2.000000" in output
    assert "['other'] ends at 2.000000" in output


def test_the_job_script_runs_the_scripts(case):
    script = run([*AWR, "run", "--dry-run", case]).stdout
    assert run(["sh", "-c", script]).stdout.count("ends at 2.000000") == 2


def test_a_script_that_fails_stops_the_other(case):
    (case / "b-only/run.sh").write_text("#!/bin/sh\necho no mesh; exit 4\n")
    result = run([*AWR, "run", case], check=False)
    assert result.returncode == 1
    assert "no mesh" in result.stdout


@pytest.mark.parametrize(
    ("choices", "words"),
    [
        ([], '"A" has several solvers: a-first, a-second. Choose one, as in --use a-first'),
        (["a-frist"], 'Did you mean "a-first"?'),
        (["C=a-first"], "names no participant"),
        (["a-first", "a-second"], 'given twice for "A"'),
        (["a-first '"], "open quote"),
        (["a-second"], "chmod +x"),
    ],
)
def test_a_choice_that_cannot_be_followed_is_explained(case, choices, words):
    add_solver(case, "a-second", "A U V").chmod(0o644)
    result = run([*AWR, "run", case, *(f"--use={each}" for each in choices)], check=False)
    assert result.returncode != 0
    assert words in result.stdout
