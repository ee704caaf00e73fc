"""The embedded Python takes nothing from the program that it is in, and needs nothing from it."""

import os
import re
import shutil
import signal
import sys
import time
from pathlib import Path

import pytest
from equations import CLIENTS, PYTHON, monolithic, results, write_case
from hosting import has_coupled, with_peer

from awr_coupling.environment import PREFIX
from support.configs import AUTO, JACOBI, UNTIL_CONVERGED
from support.processes import AWR, Started, run, wait_until

RBF = [
    ('nearest-neighbor direction="read"', 'rbf-global-direct direction="read"'),
    (
        '"consistent"/>',
        '"consistent"><basis-function:thin-plate-splines/></mapping:rbf-global-direct>',
    ),
]


@pytest.fixture(autouse=True)
def _config(tmp_path):
    write_case(tmp_path, PYTHON, PYTHON, JACOBI, UNTIL_CONVERGED + AUTO)


@pytest.mark.parametrize("habit", ["none", "traps", "timer"])
def test_signals_locale_variables_and_arithmetic_stay_the_solvers(clients, tmp_path, habit):
    env = {"LC_ALL": "C.UTF-8"} if habit == "none" else {"LC_ALL": "", "LANG": "C"}
    assert has_coupled(*with_peer(clients, tmp_path, [clients / "host", habit], env))


@pytest.mark.parametrize("habit", ["new-threads", "many-readers"])
def test_any_thread_may_call(clients, tmp_path, habit):
    assert has_coupled(*with_peer(clients, tmp_path, [clients / "host", habit]))


def test_a_plugin_with_private_symbols_couples_and_is_unloaded(plain, tmp_path):
    assert has_coupled(*with_peer(plain, tmp_path, [plain / "loader", plain / "libplugin.so"]))


def test_a_python_program_may_load_a_compiled_solver(plain, tmp_path):
    code = "import ctypes, sys; sys.exit(ctypes.CDLL(sys.argv[1]).run_host(b'new-threads'))"
    command = [sys.executable, "-c", code, plain / "libplugin.so"]
    assert has_coupled(*with_peer(plain, tmp_path, command))


def test_a_forked_child_cannot_call_and_its_exit_does_no_harm(plain, tmp_path):
    ours, peer = with_peer(plain, tmp_path, [plain / "host", "fork"])
    assert has_coupled(ours, peer)
    assert "This process is a fork" in ours.stdout


def test_pythons_variables_do_not_reach_it(plain, tmp_path):
    (tmp_path / "numpy.py").write_text("raise SystemExit('the wrong numpy')")
    env = {"PYTHONHOME": "/nowhere", "PYTHONPATH": str(tmp_path), "PYTHONWARNINGS": "error"}
    assert has_coupled(*with_peer(plain, tmp_path, [plain / "host", "none"], env))


@pytest.fixture
def tell(plain, tmp_path):
    """Returns what an expression is in a solver's Python, which starts under `awr exec`."""

    def value(expression, *settings, env=()):
        (tmp_path / "spy").mkdir(exist_ok=True)
        (tmp_path / "spy/numpy.py").write_text(f"import os, sys; print({expression}); os._exit(0)")
        command = [*AWR, "exec", "--", "sh", "-c", 'AWR_PYTHONPATH=spy:$AWR_PYTHONPATH exec "$@"']
        command += ["sh", "env", *settings, plain / "solver-c", "A"]
        return plain.run(command, tmp_path, env).stdout.strip()

    return value


def test_pythonnousersite_is_obeyed(tell, tmp_path):
    folder = tmp_path / "user/lib/python{}.{}/site-packages".format(*sys.version_info)
    folder.mkdir(parents=True)
    env = {"PYTHONUSERBASE": str(tmp_path / "user"), "PYTHONNOUSERSITE": ""}
    is_used = f"{str(folder)!r} in sys.path"
    assert tell(is_used, env=env) == "True"
    assert tell(is_used, "PYTHONNOUSERSITE=0", env=env) == "True"
    assert tell(is_used, "PYTHONNOUSERSITE=1", env=env) == "False"
    assert tell(is_used, env={**env, "PYTHONNOUSERSITE": "yes"}) == "False"


def test_the_variables_for_bytecode_and_hashes_are_obeyed(tell, tmp_path):
    settings = ["PYTHONDONTWRITEBYTECODE=1", "PYTHONHASHSEED=7"]
    settings.append(f"PYTHONPYCACHEPREFIX={tmp_path}")
    expression = "sys.dont_write_bytecode, sys.pycache_prefix, hash('awr')"
    python = run(["env", *settings, sys.executable, "-c", f"import sys; print({expression})"])
    assert tell(expression, *settings) == python.stdout.strip()


def test_numpy_and_scipy_start_no_threads(plain, tmp_path):
    write_case(tmp_path, PYTHON, PYTHON, replace=RBF)
    config = tmp_path / "awr-config.xml"  # The host is to build the mapping.
    swapped = re.sub(
        r'"([AB])(-Mesh)?"', lambda m: f'"{"BA"[m[1] == "B"]}{m[2] or ""}"', config.read_text()
    )
    config.write_text(re.sub('"([UV])"', lambda m: f'"{"VU"[m[1] == "V"]}"', swapped))
    env = {"OMP_NUM_THREADS": "2", "OPENBLAS_NUM_THREADS": "2"}
    ours, _ = with_peer(plain, tmp_path, [plain / "host", "count-threads"], env)
    assert "threads 1\n" in ours.stdout


@pytest.mark.parametrize(("habit", "status"), [("return-early", 0), ("exit-on-thread", 3)])
def test_the_peer_hears_of_an_exit(clients, tmp_path, habit, status):
    ours, peer = with_peer(clients, tmp_path, [clients / "host", habit])
    assert (ours.returncode, ours.stdout) == (status, "")
    assert '"A" failed: it ended before the coupling was over' in peer.stdout


def test_an_exit_does_not_wait_for_a_call_on_another_thread(plain, tmp_path):
    assert plain.run([plain / "host", "exit-beside-call"], tmp_path, check=False).returncode == 3


def test_ctrl_c_ends_a_solver_that_waits(plain, tmp_path):
    with Started([plain / "host", "wait"], tmp_path) as solver:
        wait_until(lambda: "waiting" in solver.output)
        time.sleep(0.2)
        solver.process.send_signal(signal.SIGINT)
        assert solver.finish().returncode == -signal.SIGINT


def test_the_library_finds_its_python_after_a_change_of_folder(plain, tmp_path):
    (tmp_path / "elsewhere/deeper").mkdir(parents=True)
    env = {"LD_LIBRARY_PATH": os.path.relpath(PREFIX / "lib", tmp_path), "PWD": str(tmp_path)}
    assert plain.run([plain / "host", "change-folder"], tmp_path, env).stdout == "moved 0\n"


def test_a_missing_libpython_is_named_with_its_package(plain, tmp_path):
    python = tmp_path / "static" / "bin" / "python"
    python.parent.mkdir(parents=True)
    shutil.copy(Path(sys.executable).resolve(), python)
    result = plain.run(
        [plain / "solver-c", "A"], tmp_path, {"AWR_PYTHON": str(python)}, check=False
    )
    assert result.returncode == 1
    assert "apt install libpython{}.{}".format(*sys.version_info) in result.stdout


@pytest.mark.parametrize(
    ("variable", "value", "words"),
    [
        ("AWR_PYTHON", "/nowhere/python", 'AWR_PYTHON is "/nowhere/python", which is no file'),
        ("AWR_LIBPYTHON", "/nowhere/libpython.so", "Cannot load Python's library: /nowhere"),
        ("AWR_LIBPYTHON", "libm.so.6", "the Python of libm.so.6 is none"),
        ("AWR_PYTHONPATH", ".", "cannot import awr-coupling"),
    ],
)
def test_a_wrong_setting_is_an_error_that_names_it(plain, tmp_path, variable, value, words):
    (tmp_path / "numpy.py").write_text("raise ImportError('the wrong numpy')")
    result = plain.run([plain / "solver-cpp", "A"], tmp_path, {variable: value}, check=False)
    assert result.returncode == 1
    assert re.search(f"precice::Error: .*{re.escape(words)}", result.stdout)
    assert "Traceback" not in result.stdout


@pytest.fixture(scope="module")
def on_mpich(tmp_path_factory):
    program = tmp_path_factory.mktemp("mpich") / "solver"
    compiler = ["mpicxx.mpich", CLIENTS / "solver.cpp", "-o", program, "-lprecice"]
    run([*AWR, "exec", "--", *compiler], timeout=300)
    return ["mpiexec.hydra", "-n", 2, *AWR, "exec", "--", program, "A"]


def test_a_solver_on_another_mpi_couples_over_sockets(plain, tmp_path, on_mpich):
    ours, peer = with_peer(plain, tmp_path, [*on_mpich, "world"])
    assert results(ours.stdout + peer.stdout) == pytest.approx(monolithic(), abs=1e-10)


@pytest.mark.parametrize(
    ("how", "m2n", "words"),
    [
        ("split", "sockets", "cannot pass a communicator"),
        ("find", "sockets", "cannot be given a communicator"),
        ("world", "mpi", "cannot use <m2n:mpi>"),
    ],
)
def test_what_another_mpi_cannot_do_is_refused_by_name(tmp_path, on_mpich, how, m2n, words):
    write_case(tmp_path, PYTHON, PYTHON, m2n=m2n)
    result = run([*on_mpich, how], tmp_path, check=False)
    assert result.returncode != 0
    assert f"{words}: the solver runs on another MPI (MPICH" in result.stdout
