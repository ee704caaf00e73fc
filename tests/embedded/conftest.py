"""Builds the clients twice: on the installed library, and with a library under the sanitizers."""

import sys
from dataclasses import dataclass
from pathlib import Path

import pybind11
import pytest
from equations import CLIENTS

from support.processes import AWR, ROOT, run

BUILD_SECONDS = 900
SANITIZERS = "address,undefined"


@dataclass
class Build:
    folder: Path
    variables: dict

    def __truediv__(self, name):
        return self.folder / name

    def run(self, command, cwd=None, env=(), **options):
        return run(command, cwd, {**self.variables, **dict(env)}, **options)


def build(source, folder, *options, target="all"):
    for arguments in (
        ["-S", source, "-B", folder, "-G", "Ninja", *options],
        ["--build", folder, "--target", target],
    ):
        run([*AWR, "exec", "--", "cmake", *arguments], timeout=BUILD_SECONDS)


@pytest.fixture(scope="session")
def plain(tmp_path_factory):
    folder = tmp_path_factory.mktemp("clients")
    build(CLIENTS, folder)
    return Build(folder, {})


@pytest.fixture(scope="session")
def sanitized(tmp_path_factory):
    library, folder = tmp_path_factory.mktemp("library"), tmp_path_factory.mktemp("sanitized")
    python = f"-DPython_EXECUTABLE={sys.executable}", f"-Dpybind11_DIR={pybind11.get_cmake_dir()}"
    build(ROOT, library, *python, f"-DAWR_SANITIZE={SANITIZERS}", target="precice")
    # DT_RPATH comes before the LD_LIBRARY_PATH of `awr run`, and has this folder first.
    linking = f"-Wl,--disable-new-dtags,-rpath,{library / 'native/libprecice'}"
    flags = [f"-DCMAKE_{kind}_LINKER_FLAGS={linking}" for kind in ("EXE", "MODULE")]
    build(CLIENTS, folder, f"-DSANITIZE={SANITIZERS}", *flags)
    assert str(library) in run([*AWR, "exec", "--", "ldd", folder / "solver-c"]).stdout
    # GCC 12's checker guesses a header before thread-local storage that happens to lie 16 bytes
    # into a page, and crashes on what it reads there.
    return Build(folder, {"AWR_PYTHON": sys.executable, "ASAN_OPTIONS": "intercept_tls_get_addr=0"})


@pytest.fixture(scope="session", params=["plain", "sanitized"])
def clients(request):
    return request.getfixturevalue(request.param)


def pytest_collection_modifyitems(items):
    for item in items:  # Whichever comes first pays for the builds.
        if item.path.parent == Path(__file__).parent:
            item.add_marker(pytest.mark.timeout(3 * BUILD_SECONDS))
