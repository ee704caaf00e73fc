import os
import shlex
import shutil
import signal
import sys
import venv

import pytest

from awr_coupling import __version__
from awr_coupling.environment import PREFIX, as_precice
from support.configs import write_config
from support.processes import AWR, run

EXEC = [*AWR, "exec", "--"]
WHOSE = "import precice; print(precice.Participant.__module__.split('.')[0])"
UNCHANGED_SOLVER = """
import sys
import precice

name, mesh, writes, reads = sys.argv[1:]
p = precice.Participant(name, "awr-config.xml", 0, 1)
ids = p.set_mesh_vertices(mesh, [(0, 0)])
p.requires_initial_data()
p.initialize()
while p.is_coupling_ongoing():
    p.requires_writing_checkpoint()
    value = 1 + p.read_data(mesh, reads, ids, 1) / 2
    p.write_data(mesh, writes, ids, value)
    p.advance(1)
    p.requires_reading_checkpoint()
p.finalize()
print(f"{name} ends at {value[0]:.6f}")
"""


@pytest.fixture
def real(tmp_path):
    """An environment with another preCICE, and another module, on its PYTHONPATH."""
    (tmp_path / "lib").mkdir()
    (tmp_path / "lib" / "precice.py").write_text("class Participant: ...")
    (tmp_path / "lib" / "users_own.py").touch()
    return {"PYTHONPATH": str(tmp_path / "lib")}


def test_a_real_precice_gives_way_only_under_awr_exec(real):
    command = [sys.executable, "-c", f"import awr_coupling, users_own; {WHOSE}"]
    assert run(command, env=real).stdout == "precice\n"
    assert run([*EXEC, *command], env=real).stdout == "awr_coupling\n"


def test_a_script_couples_unchanged_solvers_in_its_sub_processes(tmp_path):
    write_config(tmp_path)
    (tmp_path / "solver.py").write_text(UNCHANGED_SOLVER)
    script = tmp_path / "run.sh"
    script.write_text('#!/bin/sh\n"$1" solver.py A A-Mesh U V &\n"$1" solver.py B B-Mesh V U\nwait')
    script.chmod(0o755)
    output = run([*EXEC, "./run.sh", sys.executable], cwd=tmp_path).stdout
    assert "A ends at 2.000000" in output
    assert "B ends at 2.000000" in output


def test_participants_of_awr_run_may_import_precice(tmp_path, real):
    (tmp_path / "solver.py").write_text(UNCHANGED_SOLVER)
    sides = ("A A-Mesh U V", "B B-Mesh V U")
    write_config(tmp_path, launch=[f'<launch command="python solver.py {s}"/>' for s in sides])
    assert run([*AWR, "run", tmp_path], env=real).stdout.count("ends at 2.000000") == 2


def test_the_module_and_the_metadata_give_the_version_of_precices_api():
    code = (
        "import importlib.metadata, precice; print(importlib.metadata.version('pyprecice'), "
        "precice.__version__, *precice.get_version_information().decode().split(';'))"
    )
    words = run([*EXEC, sys.executable, "-c", code]).stdout.split()
    assert words[:4] == ["3.4.0", "3.4.0", "3.4.0", "awr-coupling"]


def test_an_interpreter_without_the_library_borrows_it_or_is_named_with_the_cure(tmp_path):
    venv.create(tmp_path / "bare")
    python = tmp_path / "bare" / "bin" / "python"
    assert run([*EXEC, python, "-c", WHOSE], cwd=tmp_path).stdout == "awr_coupling\n"
    alone = ["env", "-u", "AWR_PYTHONPATH", python, "-c", WHOSE]
    result = run([*EXEC, *alone], cwd=tmp_path, check=False)
    assert result.returncode == 1
    assert f"awr-coupling, which {python} does not have" in result.stdout
    assert f"{python} -m pip install" in result.stdout


@pytest.mark.parametrize("command", [["precice-version"], ["precice-tools", "version"]])
def test_precices_programs_give_the_version(command):
    assert run([*EXEC, *command]).stdout == f"3.4.1;awr-coupling {__version__}\n"


@pytest.mark.parametrize(
    ("command", "status", "words"),
    [
        ("precice-config-validate awr-config.xml", 0, "awr-config.xml: valid"),
        ("precice-tools check awr-config.xml B 4", 0, "awr-config.xml: valid"),
        ("precice-config-validate awr-config.xml C", 2, '"C"'),
        ("precice-config-validate absent.xml", 2, "absent.xml"),
        ("precice-config-validate awr-config.xml A many", 1, 'RANKS is "many"'),
        ("precice-config-validate", 1, "Usage"),
        ("precice-config-doc dtd", 0, "<!ELEMENT precice-configuration"),
        ("precice-tools pdf", 1, "Usage"),
    ],
)
def test_precices_programs_check_and_describe_the_xml(tmp_path, command, status, words):
    write_config(tmp_path)
    result = run([*EXEC, *command.split()], tmp_path, check=False)
    assert result.returncode == status
    assert words in result.stdout


def test_without_a_path_the_systems_programs_are_still_found():
    assert run(["env", "-u", "PATH", *EXEC, "sh", "-c", "echo found"]).stdout == "found\n"


def test_borrowed_packages_obey_pythonnousersite(tmp_path):
    venv.create(tmp_path / "bare")
    folder = tmp_path / "user/lib/python{}.{}/site-packages".format(*sys.version_info)
    folder.mkdir(parents=True)
    code = f"import precice, sys; print({str(folder)!r} in sys.path)"
    for setting, is_used in (("", "True\n"), ("1", "False\n")):
        command = ["env", f"PYTHONNOUSERSITE={setting}", tmp_path / "bare/bin/python", "-c", code]
        env = {"PYTHONUSERBASE": str(tmp_path / "user"), "PYTHONNOUSERSITE": ""}
        assert run([*EXEC, *command], tmp_path, env).stdout == is_used


def test_the_command_keeps_its_arguments_and_its_status():
    result = run([*EXEC, "sh", "-c", 'echo "$@"; exit 5', "sh", "--", "-h", "a b"], check=False)
    assert (result.returncode, result.stdout) == (5, "-- -h a b\n")


def test_the_command_does_not_inherit_pythons_deafness_to_broken_pipes():
    result = run([*EXEC, "sh", "-c", "kill -PIPE $$"], check=False)
    assert result.returncode == -signal.SIGPIPE


@pytest.mark.parametrize(
    ("command", "status", "words"),
    [
        ([], 2, "name a command"),
        (["./absent"], 127, '"./absent": it is not there'),
        ([os.devnull], 126, "must be executable"),
    ],
)
def test_a_command_that_cannot_start_is_explained(command, status, words):
    result = run([*EXEC, *command], check=False)
    assert result.returncode == status
    assert words in result.stdout


def test_awr_env_gives_a_shell_what_awr_exec_gives_a_command():
    env = {"CPATH": "/users own", "LD_PRELOAD": ""}
    show = "env | grep -E '^(AWR_PY|precice_|[A-Z_]*PATH=|LD_PRELOAD=)' | sort"
    for options in ([], ["--preload"]):
        script = f'eval "$({shlex.join([*AWR, "env", *options])})"; {show}'
        executed = run([*AWR, "exec", *options, "--", "sh", "-c", show], env=env).stdout
        assert run(["sh", "-c", script], env=env).stdout == executed
        assert f"CPATH={PREFIX}/include:/users own\n" in executed
        assert (f"LD_PRELOAD={PREFIX}" in executed) == bool(options)


@pytest.mark.parametrize("tool", ["g++", "gfortran", "cmake"])
def test_a_missing_tool_is_named_with_its_package(tmp_path, tool):
    result = run([*EXEC, tool], env={"PATH": str(tmp_path)}, check=False)
    assert result.returncode == 127
    assert f"apt install {tool}" in result.stdout


def test_a_build_without_a_compiler_is_told_what_to_install(tmp_path, monkeypatch):
    monkeypatch.delenv("CXX", raising=False)
    (tmp_path / "cmake").symlink_to(shutil.which("cmake"))
    result = run([*EXEC, "cmake", "--version"], env={"PATH": str(tmp_path)})
    assert "finds no C++ compiler. Install it with `apt install g++`" in result.stdout


@pytest.mark.parametrize("cache", ["cache", "my cache"])
def test_a_library_with_a_blank_in_its_path_is_preloaded(tmp_path, monkeypatch, cache):
    (prefix := tmp_path / "my files").symlink_to(PREFIX)
    monkeypatch.setattr("awr_coupling.environment.PREFIX", prefix)
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / cache))
    for _ in range(2):
        preloaded = as_precice({}, preload=True)["LD_PRELOAD"]
        assert preloaded.startswith(str(tmp_path))
        output = run(["cat", "/proc/self/maps"], env={"LD_PRELOAD": preloaded}).stdout
        assert "libprecice.so" in output
        assert "cannot be preloaded" not in output
