"""`awr run` starts nothing beside a run that is alive."""

import sys

import pytest

from support.configs import write_config
from support.processes import AWR, ROOT, Started, run, wait_until

TOY = ROOT / "tests/support/toy_solver.py"


def contents(folder):
    return {file: file.read_bytes() for file in folder.rglob("*") if file.is_file()}


def assert_refused(folder, process, *options):
    before = contents(folder)
    result = run([*AWR, "run", *options, folder], check=False)
    assert result.returncode == 1
    assert result.stdout.startswith("Another run is still using")
    assert f"(process {process.pid} " in result.stdout
    assert contents(folder) == before


@pytest.mark.parametrize("options", [[], ["--resume"]])
def test_a_second_run_is_refused_even_before_the_solvers_of_the_first_connect(tmp_path, options):
    launch = """<launch command="sh -c 'echo $$ >> own-output; echo meshing; sleep 300'"/>"""
    write_config(tmp_path, launch=(launch, launch), tail="<restart/>")
    with Started([*AWR, "run", tmp_path]) as first:
        wait_until(lambda: first.output.count("meshing") == 2)
        assert_refused(tmp_path, first.process, *options)
        first.process.terminate()
        first.finish()
    assert not list(tmp_path.rglob(".*"))


def test_a_run_started_by_hand_is_in_the_way_until_it_is_killed(tmp_path):
    write_config(tmp_path, launch=[f"""<launch command="python '{TOY}' {n}"/>""" for n in "AB"])
    a, b = ([sys.executable, TOY, name, "is-stubborn"] for name in "AB")
    with Started(a, tmp_path) as one, Started(b, tmp_path) as other:
        wait_until(lambda: "stubborn" in one.output and "stubborn" in other.output)
        assert_refused(tmp_path, one.process)
    assert "finished" in run([*AWR, "run", tmp_path]).stdout
    assert not list(tmp_path.rglob(".*"))
