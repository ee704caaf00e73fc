"""The adapter for C++ DUNE codes, and its tutorial."""

import re
import shutil
from pathlib import Path

import pytest
from heat_runs import copy_of

from support.configs import write_config
from support.heat_plugins import DUNE_PYTHON, TIMEOUT
from support.processes import AWR, ROOT, run

pytestmark = pytest.mark.timeout(2 * TIMEOUT)
EXEC = [*AWR, "exec", "--"]
DUNE = DUNE_PYTHON.parents[1]
EDITS = [
    *[('dimensions="2"', 'dimensions="3"')] * 2,
    ('nearest-neighbor direction="read"', 'nearest-projection direction="read"'),
    ('nearest-neighbor direction="write"', 'nearest-projection direction="write"'),
]


def test_the_tutorial_passes_its_check(tmp_path):
    case = copy_of("heat-fenics-dune-cpp", tmp_path)
    ignored = shutil.ignore_patterns("build", "output", "__pycache__")
    shutil.copytree(ROOT / "tutorials" / case.name, case, symlinks=True, ignore=ignored)
    for arguments in (["-S", ".", "-B", "build"], ["--build", "build"]):
        run([*EXEC, "cmake", *arguments], case, timeout=TIMEOUT)
    dirty_heap = {"MALLOC_PERTURB_": "1"}  # So that a value that was never set shows.
    assert "correct" in run([*AWR, "run", case], env=dirty_heap, timeout=TIMEOUT).stdout


@pytest.fixture(scope="module")
def faces(tmp_path_factory):
    program = tmp_path_factory.mktemp("faces") / "faces"
    options = ["-std=c++20", "-DHAVE_MPI=1", "-Wall", "-Werror", "-isystem", DUNE / "include"]
    libraries = ["-lprecice", "-ldunegrid", "-ldunegeometry", "-ldunecommon"]
    paths = [f"-L{DUNE / 'lib'}", f"-Wl,-rpath,{DUNE / 'lib'}"]
    source = Path(__file__).with_name("faces.cpp")
    run([*EXEC, "mpicxx", *options, source, "-o", program, *paths, *libraries], timeout=TIMEOUT)
    return program


def couple(folder, faces, ranks=1, mistake="", edits=EDITS):
    sides = (f"A 4 {mistake}", "B 7")
    launch = [f'<launch command="{faces} {side}" ranks="{ranks}"/>' for side in sides]
    write_config(
        folder, "parallel-explicit", "", kind="vector", end=1, launch=launch, replace=edits
    )
    return run([*AWR, "run", folder], timeout=300, check=False)


@pytest.mark.parametrize("ranks", [1, 2])
def test_a_linear_field_crosses_between_faces_that_do_not_match(tmp_path, faces, ranks):
    result = couple(tmp_path, faces, ranks)
    assert result.returncode == 0, result.stdout
    found = [float(n) for line in re.findall("found (.*)", result.stdout) for n in line.split()]
    assert found == pytest.approx([0, 1, 0] * 2, abs=1e-12)  # Error, area, other entries changed.


@pytest.mark.parametrize(
    ("mistake", "edits", "words"),
    [
        ("nowhere", EDITS, 'No boundary face lies on "A-Mesh"'),
        ("short", EDITS, 'The vector for "U" has 49 entries, but the grid view has 50'),
        ("", [], "The grid's world has 3 dimensions"),
    ],
)
def test_a_mistake_is_named(tmp_path, faces, mistake, edits, words):
    result = couple(tmp_path, faces, mistake=mistake, edits=edits)
    assert result.returncode == 1
    assert words in result.stdout
