"""The ways to build a solver on the library, and to run one that was built on another."""

import shutil

import pytest
from equations import CLIENTS, PYTHON, monolithic, results, write_case

from awr_coupling.environment import PREFIX
from support.processes import AWR, ROOT, Started, run

EXEC = [*AWR, "exec", "--"]


@pytest.mark.parametrize("language", ["CXX", "C", "Fortran"])
def test_the_tutorial_passes_its_check(tmp_path, language):
    case = tmp_path / "case"
    ignored = shutil.ignore_patterns("build")
    shutil.copytree(ROOT / "tutorials/three-languages", case, ignore=ignored)
    run([*EXEC, "cmake", "-S", ".", "-B", "build", f"-DLANGUAGE={language}"], case, timeout=300)
    run([*EXEC, "cmake", "--build", "build"], case, timeout=300)
    assert "correct" in run([*AWR, "run"], case, timeout=300).stdout


@pytest.mark.parametrize(
    "command",
    [
        "c++ -std=c++11 -Wall -Wextra -Werror right.cpp $(pkg-config --cflags --libs libprecice)",
        "cc -std=c99 -Wall -Wextra -Werror right.c -lprecice -lm",
        "gfortran right.f90 -lprecice",
    ],
)
def test_a_compiler_finds_the_library_without_cmake(tmp_path, command):
    for source in (ROOT / "tutorials/three-languages").glob("right.*"):
        shutil.copy(source, tmp_path)
    run([*EXEC, "sh", "-c", command], tmp_path, timeout=300)
    assert f"libprecice.so.3 => {PREFIX}" in run([*EXEC, "ldd", "a.out"], tmp_path).stdout


@pytest.mark.parametrize("standard", ["c++11", "c++20"])
def test_a_span_is_made_and_used_as_precices_is(tmp_path, standard):
    strict = [f"-std={standard}", "-Wall", "-Wextra", "-pedantic", "-Werror"]
    run([*EXEC, "c++", *strict, CLIENTS / "spans.cpp"], tmp_path, timeout=300)
    assert run([tmp_path / "a.out"]).stdout.replace("\n", " ") == "6 6 6 3 0 3 3 24 24 2 5 "


def test_the_library_exports_its_interface_and_nothing_else():
    listing = run(["nm", "-DC", "--defined-only", PREFIX / "lib/libprecice.so.3"]).stdout
    names = {line.split(maxsplit=2)[2] for line in listing.splitlines()}
    counts = {
        start: sum(name.startswith(start) for name in names)
        for start in ("precicec_", "precicef_", "precice::Participant::", "precice::tooling::")
    }
    # Those of preCICE 3.4.1, and precicef_set_tetrahedron_, which has no last underscore there.
    assert list(counts.values()) == [37, 44, 37, 2]
    assert [name for name in names if "precice" not in name and "awr" not in name] == []


def test_preloading_wins_over_a_path_that_is_fixed_in_the_program(tmp_path):
    other = tmp_path / "other"
    other.mkdir()
    run(["cc", "-shared", "-xc", "/dev/null", "-o", other / "libprecice.so.3"])
    fixed = f"-Wl,--disable-new-dtags,-rpath,{other}"
    command = ["mpicc", CLIENTS / "solver.c", "-o", "solver", "-lprecice", "-lm", fixed]
    run([*EXEC, *command], tmp_path, timeout=300)
    assert str(other) in run([*EXEC, "ldd", "solver"], tmp_path).stdout
    write_case(tmp_path, PYTHON, PYTHON)
    with Started([*PYTHON, "B"], tmp_path) as peer:
        output = run([*AWR, "exec", "--preload", "--", "./solver", "A"], tmp_path).stdout
        assert results(output + peer.finish().stdout) == pytest.approx(monolithic(), abs=1e-10)
