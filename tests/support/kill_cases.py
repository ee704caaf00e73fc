"""The cases of the kill campaign, and what their runs must leave behind."""

import re
import shlex
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from awr_coupling.report.records import read_record
from support.configs import ASYNCHRONOUS, AUTO, JACOBI, PIPELINED, variable
from support.processes import AWR, ROOT, run
from support.reactor import CONVERGED, PREDICTOR, quasi_newton, reactor_config

WINDOWS = 8
_ROUTES = (
    'direction="read" from="A-Mesh" to="B-Mesh"',
    'direction="write" from="B-Mesh" to="A-Mesh"',
)
_MAPPING = '<mapping:{method} {route} constraint="{constraint}"{end}'
_RBF = '><basis-function:compact-polynomial-c2 support-radius="0.3"/></mapping:{method}>'


@dataclass(frozen=True)
class Case:
    name: str
    scheme: str
    children: str
    sizes: tuple[int, int]
    mapping: str = "nearest-neighbor"
    vertices: tuple[int, int] = (150, 120)
    writing: str = "consistent"
    """The constraint of the write mapping."""
    compiled: str = ""
    """The sides that are in C++."""

    @property
    def ranks(self):
        return [(side, rank) for side in "AB" for rank in range(self.size(side))]

    def size(self, side):
        return self.sizes["AB".index(side)]

    def vertex_count(self, side):
        return self.vertices["AB".index(side)]

    def command(self, program, side):
        return [str(program), side, str(self.vertex_count(side))]

    def configure(self, folder, program, m2n="sockets", patience=None):
        """Write the XML. `program` is the compiled solver, `patience` the connection's timeout."""
        replace = [("acceptor=", f'connection-timeout="{patience}" acceptor=')] if patience else []
        end = _RBF.format(method=self.mapping) if self.mapping.startswith("rbf") else "/>"
        for route, constraint in zip(_ROUTES, ("consistent", self.writing), strict=True):
            plain = f'<mapping:nearest-neighbor {route} constraint="consistent"/>'
            own = _MAPPING.format(method=self.mapping, route=route, constraint=constraint, end=end)
            replace.append((plain, own))
        launch = [self._launch(program, side) for side in "AB"]
        folder.parent.mkdir(parents=True, exist_ok=True)
        return reactor_config(
            folder, self.scheme, self.children, WINDOWS, 2, m2n=m2n, launch=launch, replace=replace
        )

    def check_end(self, folder, whole):
        """Compare a run that has ended with one that was never interrupted."""
        is_exact = self.scheme != ASYNCHRONOUS
        for side, rank in self.ranks:
            load, suffix = (np.loadtxt, "txt") if side in self.compiled else (np.load, "npy")
            name = f"result-{side}-{rank}.{suffix}"
            result, expected = load(folder / name), load(whole / name)
            assert len(expected) == WINDOWS, f"{name} has {len(expected)} windows"
            if is_exact:
                np.testing.assert_array_equal(result, expected, name)
            else:
                np.testing.assert_allclose(result[:, 2:], expected[:, 2:], atol=1e-7, err_msg=name)
        for file in whole.glob("*.log") if is_exact else ():
            assert (folder / file.name).read_text() == file.read_text(), f"{file.name} differs"
        strays = _files(folder) - _files(whole)
        assert not strays, f"left behind: {strays}"

    def _launch(self, program, side):
        ranks = f'ranks="{self.size(side)}"'
        if side in self.compiled:
            return f'<launch command="{shlex.join(self.command(program, side))}" {ranks}/>'
        return (
            f'<launch plugin="support.fused_reactor:FusedReactor" {ranks}>'
            f'<option name="side" value="{side}"/>'
            f'<option name="vertices" value="{self.vertex_count(side)}"/></launch>'
        )


_UNTIL_AUTO = CONVERGED + AUTO
CASES = [
    Case("IQN-ILS", PIPELINED, CONVERGED + PREDICTOR + quasi_newton(), (2, 1), vertices=(12, 12)),
    Case("IQN-IMVJ", JACOBI, CONVERGED + quasi_newton("IQN-IMVJ", "UV"), (1, 2), vertices=(16, 12)),
    Case("asynchronous", ASYNCHRONOUS, CONVERGED + variable(0.9, 1, 0.9), (2, 2), "rbf"),
    Case("auto, Jacobi", JACOBI, _UNTIL_AUTO, (3, 2), "rbf-global-direct"),
    Case("auto, pipelined", PIPELINED, _UNTIL_AUTO, (2, 5), "rbf", writing="conservative"),
    # A kill is likelier to cut a message in two if the message is long.
    Case("explicit, large", "serial-explicit", "", (2, 2), vertices=(40_000, 30_000)),
    Case("auto, Python and C++", JACOBI, _UNTIL_AUTO, (2, 2), "rbf", compiled="B"),
    Case("auto, C++", PIPELINED, _UNTIL_AUTO, (1, 2), "nearest-projection", compiled="AB"),
]


def compile_solver(folder):
    source, program = Path(__file__).with_name("fused_reactor.cpp"), folder / "reactor"
    flags = ["-Wall", "-Wextra", "-Werror", "-DOMPI_SKIP_MPICXX", f'-DTESTS="{ROOT / "tests"}"']
    command = ["mpicxx", *flags, source, "-o", program, "-lprecice", "-ldl"]
    run([*AWR, "exec", "--", *command], timeout=200)
    return program


def check_records(folder):
    """However a run has ended, the records that it has left open, and show its set-up."""
    for file in folder.glob("awr-record/*.json"):
        assert read_record(file).setup, f"{file.name} lacks the set-up"


def windows_stored(folder):
    """Return the window of the latest restart point that has been begun, or 0."""
    return max((int(path.name[7:]) for path in folder.glob("points/window-*")), default=0)


def _files(folder):
    """After a resumption, older restart points are kept for longer."""
    names = (str(file.relative_to(folder)) for file in folder.rglob("*"))
    return {re.sub(r"window-\d+", "window-N", name) for name in names}
