"""A solver's settings do not reach the library's arithmetic, and the solver keeps them."""

import sys
import threading
import warnings
from pathlib import Path

import numpy as np
import pytest

import awr_coupling as awr
from awr_coupling.shield import call_often, call_shielded
from support.configs import JACOBI, iterations, measure, write_config
from support.pairs import Side
from support.processes import Started

SOLVER = Path(__file__).parent / "fussy_solver.py"
ACCELERATION = """<acceleration:IQN-ILS>
    <data name="U" mesh="A-Mesh"/><data name="V" mesh="A-Mesh"/></acceleration:IQN-ILS>"""
MAPPING = '<mapping:{} direction="read" from="A-Mesh" to="B-Mesh" constraint="consistent"{}>'
GAUSSIAN = '><basis-function:gaussian shape-parameter="40"/></mapping:rbf-global-direct'
OUTPUT = """<watch-point name="Tip" mesh="B-Mesh" coordinate="0.37; 0.2"/>
    <watch-integral name="Sum" mesh="B-Mesh" scale-with-connectivity="true"/>
    <export:csv directory="out"/><export:vtu directory="out"/><export:vtk directory="out"/>"""


def results(folder, settings):
    """Return what the solvers read, and all output that holds no wall time."""
    folder.mkdir()
    mapping = MAPPING.format("rbf-global-direct", GAUSSIAN) + OUTPUT
    config = write_config(
        folder,
        JACOBI,
        iterations(6) + measure("U", 1e-3) + ACCELERATION,
        window=0.1,
        end=0.3,
        replace=[(MAPPING.format("nearest-neighbor", "/"), mapping)],
    )
    a, b = ([sys.executable, SOLVER, config, name, *settings] for name in "AB")
    with Started(a, folder) as first, Started(b, folder) as second:
        for result in (second.finish(), first.finish()):
            assert result.returncode == 0, result.stdout
    files = [*folder.glob("*.bin"), *folder.glob("*.log"), *folder.glob("out/*")]
    return {file.name: file.read_bytes() for file in files}


@pytest.fixture(scope="module")
def usual(tmp_path_factory):
    files = results(tmp_path_factory.mktemp("usual") / "case", [])
    assert {Path(name).suffix for name in files} >= {".bin", ".log", ".csv", ".vtu", ".vtk"}
    return files


@pytest.mark.parametrize(
    "settings", ["errors", "warnings printing locale decimal", "traps rounding"]
)
def test_results_are_the_same_to_the_bit_whatever_the_solver_has_set(tmp_path, usual, settings):
    files = results(tmp_path / "case", settings.split())
    assert [name for name in usual if files[name] != usual[name]] == []


def test_arguments_are_converted_and_refused_alike_whatever_the_solver_has_set(tmp_path):
    with awr.Participant("A", write_config(tmp_path)) as p, np.errstate(all="raise"):
        side = Side(p, "A")
        side.write(np.array(["1e-400"], np.longdouble))
        with pytest.raises(awr.UsageError, match='inf for "U"'):
            side.write(np.array(["1e400"], np.longdouble))
        with pytest.raises(awr.UsageError, match="must be finite"):
            p.set_mesh_vertex("A-Mesh", (0, np.nan))
        assert set(np.geterr().values()) == {"raise"}


def test_settings_that_change_in_the_middle_of_a_run_are_noticed():
    def overflow():
        return np.exp(np.full(1, 1e3))[0]

    with warnings.catch_warnings():
        for action in ("ignore", "error", "ignore"):
            warnings.simplefilter(action)
            assert call_often(overflow) == np.inf
        with np.errstate(over="raise"):
            assert call_often(overflow) == np.inf


def test_another_thread_keeps_its_settings_while_the_library_works():
    inside, done = threading.Event(), threading.Event()

    def work():
        warnings.warn("the library's", stacklevel=1)
        inside.set()
        done.wait(60)

    with warnings.catch_warnings(), np.errstate(all="raise"):
        warnings.simplefilter("error")
        thread = threading.Thread(target=call_shielded, args=[work])
        thread.start()
        try:
            assert inside.wait(60)
            with pytest.raises(UserWarning):
                warnings.warn("the solver's", stacklevel=1)
            with pytest.raises(FloatingPointError):
                np.ones(1) / 0
        finally:
            done.set()
            thread.join()
