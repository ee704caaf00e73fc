"""All that holds for Python holds for C, C++ and Fortran: schemes, ranks, failures and restart."""

import json
import re

import numpy as np
import pytest
from equations import PYTHON, monolithic, results, write_case

from support.configs import ASYNCHRONOUS, AUTO, JACOBI, PIPELINED, SCHEMES, UNTIL_CONVERGED
from support.processes import AWR, MPIRUN, Started

LANGUAGES = ("cpp", "c", "fortran")
RESTART = '<restart directory="points"/>'


def solver(build, language, *words):
    return PYTHON if language == "python" else [build / f"solver-{language}", *words]


def is_monolithic(output):
    return results(output) == pytest.approx(monolithic(), abs=1e-10)


@pytest.mark.parametrize(
    "pair", [("cpp", "c"), ("c", "fortran"), ("fortran", "python"), ("python", "cpp")], ids="-".join
)
def test_languages_mix_and_give_the_monolithic_solution(clients, tmp_path, pair):
    write_case(tmp_path, *(solver(clients, language) for language in pair))
    output = clients.run([*AWR, "run", tmp_path]).stdout
    assert is_monolithic(output)
    assert "floating-point" not in output
    assert "finished" in output


@pytest.mark.parametrize(
    ("scheme", "acceleration"),
    [
        *((each, "") for each in SCHEMES),
        *((each, AUTO) for each in (PIPELINED, JACOBI, ASYNCHRONOUS)),
    ],
)
def test_every_scheme_runs_from_cpp(plain, tmp_path, scheme, acceleration):
    cpp = solver(plain, "cpp")
    write_case(tmp_path, cpp, cpp, scheme, UNTIL_CONVERGED + acceleration)
    assert is_monolithic(plain.run([*AWR, "run", tmp_path]).stdout)


@pytest.mark.parametrize("scheme", ["serial-explicit", "parallel-explicit"])
def test_explicit_schemes_give_the_bits_of_python(plain, tmp_path, scheme):
    found = []
    for each in (solver(plain, "cpp"), PYTHON):
        write_case(tmp_path, each, each, scheme, "")
        found.append(results(plain.run([*AWR, "run", tmp_path]).stdout))
    assert found[0] == pytest.approx(found[1], abs=1e-15)


@pytest.mark.parametrize(
    ("a", "b", "m2n"),
    [
        (["cpp", "world"], ["python"], "sockets"),
        (["c", "split"], ["fortran", "split"], "sockets"),
        (["cpp", "split"], ["fortran", "split"], "mpi"),
        (["cpp", "find"], ["python"], "mpi"),
        (["c", "find"], ["fortran", "find"], "mpi"),
    ],
)
def test_several_ranks_give_the_monolithic_solution(clients, tmp_path, a, b, m2n):
    write_case(tmp_path, solver(clients, *a), solver(clients, *b), ranks=(2, 3), m2n=m2n)
    open_mpi_leaks = {"ASAN_OPTIONS": "detect_leaks=0"}
    output = clients.run([*AWR, "run", tmp_path], env=open_mpi_leaks).stdout
    assert is_monolithic(output)
    assert "sockets are used" not in output
    assert "errors are returned" not in output


def test_solvers_that_know_no_mpi_can_share_an_mpirun(plain, tmp_path):
    write_case(tmp_path, solver(plain, "c"), solver(plain, "fortran"), m2n="mpi")
    assert is_monolithic(plain.run([*AWR, "run", tmp_path]).stdout)


def test_the_run_has_a_record_and_a_report(plain, tmp_path):
    write_case(tmp_path, solver(plain, "cpp"), solver(plain, "fortran"))
    plain.run([*AWR, "run", tmp_path])
    plain.run([*AWR, "report", tmp_path])
    for name in "AB":
        assert (
            json.loads((tmp_path / f"awr-record/{name}.json").read_text())["status"] == "finished"
        )
    assert 'alt="Iterations"' in (tmp_path / "awr-report.html").read_text()


@pytest.mark.parametrize(
    ("how", "words"),
    [
        ("kill", ""),
        ("throw", "the solver threw an exception"),
        ("exit", "it ended before the coupling was over"),
        ("finalize-mpi", "it ended before the coupling was over"),
    ],
)
def test_a_failing_rank_ends_all_others_by_name(plain, tmp_path, how, words):
    write_case(tmp_path, PYTHON, PYTHON)
    a = [*MPIRUN, "-n", 2, plain / "solver-cpp", "A", "world", how, 9]
    with Started(a, tmp_path) as first, Started([plain / "solver-c", "B"], tmp_path) as second:
        ours, theirs = first.finish(), second.finish()
    assert ours.returncode != 0
    assert theirs.returncode == 1
    assert re.search(f'[Rr]ank 1 of (the participant )?"A".*{words}', theirs.stdout)
    assert "Traceback" not in ours.stdout + theirs.stdout


@pytest.mark.parametrize("how", ["kill", "throw", "exit", "finalize-mpi"])
def test_a_failing_rank_ends_a_shared_mpi_world(plain, tmp_path, how):
    a, b = solver(plain, "cpp", "split", how, 9), solver(plain, "cpp", "split")
    write_case(tmp_path, a, b, ranks=(2, 1), m2n="mpi")
    result = plain.run([*AWR, "run", tmp_path], check=False)
    assert result.returncode == 1
    assert re.search('[Rr]ank 1 of (the participant )?"A"', result.stdout)


@pytest.mark.parametrize("language", LANGUAGES)
def test_a_killed_run_resumes_bit_for_bit(clients, tmp_path, language):
    def run(folder, *failure, options=()):
        folder.mkdir(exist_ok=True)
        sides = solver(clients, "cpp", "plain", *failure), solver(clients, language)
        write_case(folder, *sides, JACOBI, UNTIL_CONVERGED + AUTO, window=1, end=6, tail=RESTART)
        return clients.run([*AWR, "run", *options, folder], check=not failure).stdout

    unbroken = run(tmp_path / "unbroken")
    iterations = np.loadtxt(tmp_path / "unbroken/precice-A-iterations.log", skiprows=1)[:, 1]
    assert "killed by signal 9" in run(tmp_path / "broken", "kill", int(8 * iterations[0] + 12))
    resumed = run(tmp_path / "broken", options=["--resume"])
    assert "A resumes at 1" in resumed
    assert "B resumes at 1" in resumed
    assert results(resumed).tolist() == results(unbroken).tolist()
