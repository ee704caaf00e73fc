"""A solver may bring a BLAS, an MPI or a Python of its own, and use it as it does with preCICE."""

import json
import shlex
import sysconfig
from pathlib import Path

import pybind11
import pytest
from equations import PYTHON, write_case
from hosting import compiled, has_coupled

from awr_coupling.environment import PREFIX
from support.configs import AUTO, JACOBI, UNTIL_CONVERGED
from support.processes import AWR, MPIRUN, Started, run, wait_until

EXEC = [*AWR, "exec", "--"]
WIDE_BLAS = "libopenblas64.so.0"
ALGEBRA = """
import numpy as np
import scipy.linalg

matrix = 40 * np.eye(40) + np.arange(40) / 40

def performAction(time, target):
    right = matrix @ (matrix @ np.ones(40))
    ones = scipy.linalg.solve(matrix, np.linalg.solve(matrix, right))
    target *= ones[:12]
"""
ACTION = """<action:python timing="write-mapping-post" mesh="A-Mesh">
    <path name="."/><module name="algebra"/><target-data name="U"/></action:python>"""
HEADERS = f"-I{sysconfig.get_config_var('INCLUDEPY')}"
LIBPYTHON = Path(sysconfig.get_config_var("LIBPL"), sysconfig.get_config_var("LIBRARY"))
USE = "print('used', 6 * 7)"


def write(folder, **options):
    write_case(folder, PYTHON, PYTHON, JACOBI, UNTIL_CONVERGED + AUTO, **options)


@pytest.fixture(autouse=True)
def _config(tmp_path):
    write(tmp_path)


def beside_peer(folder, command, env=None):
    with Started([*PYTHON, "B"], folder) as peer:
        return run(command, folder, env), peer.finish()


def test_a_solver_on_a_blas_with_64_bit_integers_gets_the_right_values(tmp_path):
    solver = compiled(tmp_path / "solver", "own_blas.c", f"-l:{WIDE_BLAS}")
    (tmp_path / "algebra.py").write_text(ALGEBRA)
    write(tmp_path, replace=[("</participant>", f"{ACTION}</participant>")])
    ours, peer = beside_peer(tmp_path, [*EXEC, solver])
    assert has_coupled(ours, peer)
    assert ours.stdout.count("products 12 0\n") == 2


def test_such_a_blas_is_refused_by_name_where_numpy_cannot_be_kept_from_it(tmp_path):
    options = f"-l:{WIDE_BLAS}", "-fsanitize=address"
    solver = compiled(tmp_path / "solver", "own_blas.c", *options)
    result = run([*EXEC, solver], tmp_path, check=False)
    assert result.returncode == 1
    assert f"{WIDE_BLAS}, which has 64-bit integers" in result.stdout


def test_such_a_blas_under_the_name_of_numpys_is_refused(tmp_path):
    solver = compiled(tmp_path / "solver", "own_blas.c", f"-l:{WIDE_BLAS}")
    wide = run(["cc", f"-print-file-name={WIDE_BLAS}"]).stdout.strip()
    for name in ("libblas.so.3", "liblapack.so.3"):
        (tmp_path / name).symlink_to(wide)
    result = run(
        [*EXEC, "env", f"LD_LIBRARY_PATH={tmp_path}:{PREFIX}/lib", solver], tmp_path, check=False
    )
    assert result.returncode == 1
    assert f"{WIDE_BLAS}, which has 64-bit integers" in result.stdout


@pytest.fixture(scope="module")
def on_mpi(tmp_path_factory):
    return compiled(tmp_path_factory.mktemp("mpi") / "solver", "own_mpi.c", compiler="mpicc")


def has_used_mpi(ours, ranks):
    return all(ours.stdout.count(line) == ranks for line in (f"ranks {ranks}\n", "finalized 1\n"))


@pytest.mark.parametrize("habit", [[], ["init"], ["finalize"]], ids=str)
def test_a_solver_may_leave_mpi_init_to_the_library(tmp_path, on_mpi, habit):
    ours, peer = beside_peer(tmp_path, [*EXEC, on_mpi, 0, 1, *habit])
    assert has_coupled(ours, peer)
    assert has_used_mpi(ours, 1)


def test_several_ranks_may_leave_mpi_init_to_the_library(tmp_path, on_mpi):
    command = [*MPIRUN, "-n", 2, *EXEC, on_mpi, "OMPI_COMM_WORLD_RANK", 2]
    ours, peer = beside_peer(tmp_path, command)
    assert has_coupled(ours, peer)
    assert has_used_mpi(ours, 2)


def test_one_of_them_that_exits_ends_all(tmp_path, on_mpi):
    command = [*MPIRUN, "-n", 2, *EXEC, on_mpi, "OMPI_COMM_WORLD_RANK", 2, "exit"]
    with Started([*PYTHON, "B"], tmp_path) as peer:
        assert run(command, tmp_path, check=False).returncode != 0
        assert "ended before the coupling was over" in peer.finish().stdout


def test_another_mpi_than_the_packages_is_started_too(tmp_path):
    solver = compiled(tmp_path / "solver", "own_mpi.c", compiler="mpicc.mpich")
    command = ["mpiexec.hydra", "-n", 2, *EXEC, solver, "PMI_RANK", 2]
    ours, peer = beside_peer(tmp_path, command)
    assert has_coupled(ours, peer)
    assert has_used_mpi(ours, 2)
    with Started([*PYTHON, "B"], tmp_path):
        assert run([*command, "exit"], tmp_path, check=False).returncode != 0


def test_an_mpi_that_came_with_a_plugin_is_started_too(tmp_path):
    options = "-shared", "-fPIC", "-Dmain=solve"
    plugin = compiled(tmp_path / "plugin.so", "own_mpi.c", *options, compiler="mpicc")
    loader = compiled(tmp_path / "loader", "main_loader.c", "-ldl")
    ours, peer = beside_peer(tmp_path, [*EXEC, loader, plugin, 0, 1])
    assert has_coupled(ours, peer)
    assert has_used_mpi(ours, 1)


SHARED = [HEADERS, "-pthread", f"-lpython{sysconfig.get_config_var('LDVERSION')}"]


@pytest.fixture(scope="module")
def on_python(tmp_path_factory):
    return [*EXEC, compiled(tmp_path_factory.mktemp("python") / "solver", "own_python.c", *SHARED)]


@pytest.fixture(scope="module")
def on_static_python(tmp_path_factory):
    libraries = shlex.split(" ".join(sysconfig.get_config_vars("LOCALMODLIBS", "LIBS", "LIBM")))
    options = HEADERS, "-pthread", "-no-pie", "-rdynamic", LIBPYTHON, *libraries
    return [*EXEC, compiled(tmp_path_factory.mktemp("static") / "solver", "own_python.c", *options)]


def has_finished(folder, command, acts):
    ours, peer = beside_peer(folder, [*command, *(USE if a == "use" else a for a in acts.split())])
    assert ours.stdout.count("used 42\n") == acts.split().count("use")
    assert ours.stdout.count("ended 0 0\n") == acts.split().count("end")
    assert json.loads((folder / "awr-record/A.json").read_text())["status"] == "finished"
    return has_coupled(ours, peer)


@pytest.mark.parametrize(
    "acts",
    [
        "create start use couple use finalize end",
        "start create use couple end finalize",
        "start create use end couple finalize",
        "start create couple finalize use end",
        "start use end create start-if-needed use couple end",
        "create couple-and-restart finalize",
        "create couple-on-thread finalize",
        "create start release couple-on-thread acquire use end finalize",
    ],
)
def test_a_solver_may_start_and_end_its_python_at_any_time(tmp_path, on_python, acts):
    assert has_finished(tmp_path, on_python, acts)


def test_its_python_has_its_paths_and_runs_its_exit_hooks(tmp_path, on_python):
    (tmp_path / "scripts").mkdir()
    (tmp_path / "scripts/own.py").write_text("kept = open('kept', 'w'); kept.write('text')")
    code = "import atexit, own, sys; atexit.register(print, 'hook', *sys.argv)"
    for start, env, words in (
        ("start-with-settings", {}, "hook solver"),
        ("start", {"PYTHONPATH": "scripts"}, "hook "),
    ):
        output = run([*on_python, "create", start, code, "end", "finalize"], tmp_path, env).stdout
        assert output == f"{words}\nended 0 0\n"
        assert (tmp_path / "kept").read_text() == "text"


def test_a_plugin_that_is_loaded_later_may_start_python(tmp_path):
    plugin = compiled(
        tmp_path / "plugin.so", "own_python.c", "-shared", "-fPIC", "-Dmain=solve", *SHARED
    )
    loader = compiled(tmp_path / "loader", "main_loader.c", "-DCREATE", "-ldl")
    output = run(
        [*EXEC, loader, plugin, "start-if-needed", USE, "end", "finalize"], tmp_path
    ).stdout
    assert output == "used 42\nended 0 0\n"


def test_a_solver_may_embed_python_through_pybind11(tmp_path):
    options = f"-I{pybind11.get_include()}", *SHARED
    solver = compiled(tmp_path / "solver", "own_pybind11.cpp", *options, compiler="c++")
    ours, peer = beside_peer(tmp_path, [*EXEC, solver])
    assert has_coupled(ours, peer)
    assert "used 42" in ours.stdout


@pytest.mark.parametrize(
    "acts", ["create start use couple end finalize", "start create couple end finalize"]
)
def test_a_python_that_is_linked_statically_is_shared_too(tmp_path, on_static_python, acts):
    assert has_finished(tmp_path, on_static_python, acts)


def test_a_call_after_python_has_really_ended_is_refused(tmp_path, on_python, on_static_python):
    for command in (
        [*on_static_python, "start", "create", "end", "couple"],
        [*on_python, "start", "create", "finalize", "end", "create"],
    ):
        result = run(command, tmp_path, check=False)
        assert result.returncode == 1
        assert "The solver has called Py_FinalizeEx" in result.stdout


def test_a_thread_that_waits_for_the_solvers_lock_says_so(tmp_path, on_python):
    with Started([*on_python, "start", "create", "couple-on-thread"], tmp_path) as solver:
        wait_until(lambda: "PyEval_SaveThread" in solver.output)
