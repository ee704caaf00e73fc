"""The iterations and convergence logs, which users' scripts for preCICE read."""

import numpy as np
import pytest

from support.configs import JACOBI, PIPELINED, constant, iterations
from support.network import Scheme, measures, run, solver, until, write_network
from support.systems import CHAIN, PAIR

HEADER = "  TimeWindow  TotalIterations  Iterations  Convergence"


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


def halving(folder, children, tag=PIPELINED):
    """In both windows, B's output is 2, 1, 1/2 and so on. A always writes zero."""
    config = write_network(folder, Scheme(tag, "AB", "AB BA", children, end=until(2)))
    run(config, A=solver("A", 1, lambda _: 0), B=solver("B", 1, lambda s: 2 * 0.5**s.iteration))


def logs(folder):
    return sorted(path.name for path in folder.glob("precice-*.log"))


@pytest.mark.parametrize("tag", [PIPELINED, JACOBI])
def test_both_logs_have_precices_bytes(folder, tag):
    halving(folder, measures("B", 0.6), tag)
    for name in "AB":
        assert (folder / f"precice-{name}-iterations.log").read_text().split("\n") == [
            HEADER,
            "     1       3       3       1",
            "     2       6       3       1",
        ]
    assert (folder / "precice-B-convergence.log").read_text().split("\n") == [
        "  TimeWindow  Iteration  ResAbs(B-Mesh:B-Data)",
        "     1       1   2.00000000e+00",
        "     1       2   1.00000000e+00",
        "     1       3   5.00000000e-01",
        "     2       1   1.50000000e+00",
        "     2       2   1.00000000e+00",
        "     2       3   5.00000000e-01",
    ]
    assert "precice-A-convergence.log" not in logs(folder)


def test_each_measure_has_its_column_and_zero_data_have_no_relative_residual(folder):
    b, a = 'data="B-Data" mesh="B-Mesh"', 'data="A-Data" mesh="A-Mesh"'
    halving(
        folder,
        f'<relative-convergence-measure {b} limit="1e-3"/>'
        f'<residual-relative-convergence-measure {b} limit="1e-3"/>'
        f'<absolute-or-relative-convergence-measure {b} abs-limit="1e-3" rel-limit="1e-3"/>'
        f'<relative-convergence-measure {a} limit="1e-3"/>' + iterations(3),
    )
    log = folder / "precice-B-convergence.log"
    assert log.read_text().split("\n")[0].split()[2:] == [
        "ResRel(B-Mesh:B-Data)",
        "ResDrop(B-Mesh:B-Data)",
        "ResAbsOrRel(B-Mesh:B-Data)",
        "ResRel(A-Mesh:A-Data)",
    ]
    table = np.loadtxt(log, skiprows=1)[:3, 2:]
    np.testing.assert_array_equal(table[:, [0, 1, 3]].T, [[1] * 3, [1, 0.5, 0.25], [np.inf] * 3])


def test_a_window_accepted_without_converging_is_marked(folder):
    halving(folder, measures("B", 1e-9) + iterations(4))
    table = np.loadtxt(folder / "precice-A-iterations.log", skiprows=1)
    assert table.tolist() == [[1, 4, 4, 0], [2, 8, 4, 0]]


def test_a_new_run_replaces_the_logs(folder):
    for limit in (1e-3, 10):
        halving(folder, measures("B", limit))
    for name in logs(folder):
        assert len((folder / name).read_text().split("\n")) == 3


def test_the_second_participant_adds_the_columns_of_quasi_newton(folder):
    acceleration = (
        '<acceleration:IQN-ILS><data name="B-Data" mesh="B-Mesh"/></acceleration:IQN-ILS>'
    )
    scheme = Scheme(PIPELINED, "AB", "AB BA", measures("B", 1e-9) + acceleration)
    a, _ = run(write_network(folder, scheme), **PAIR.solvers([1, 1]))
    first, second = ((folder / f"precice-{n}-iterations.log").read_text().split("\n") for n in "AB")
    assert first[0] == HEADER
    assert second[0] == HEADER + "  QNColumns  DeletedQNColumns  DroppedQNColumns"
    assert [int(word) for word in second[1].split()][:4] == [1, len(a), len(a), 1]
    assert len(second[1].split()) == 7


def test_only_the_controller_of_a_multi_scheme_logs_convergence(folder):
    scheme = Scheme("multi", "ABC", CHAIN.exchanges, measures("ABC", 1e-3) + constant(0.8))
    run(write_network(folder, scheme), **CHAIN.solvers([0.5] * 3))
    expected = ["A-iterations", "B-iterations", "C-convergence", "C-iterations"]
    assert logs(folder) == [f"precice-{name}.log" for name in expected]


def test_an_explicit_scheme_has_no_logs(folder):
    halving(folder, "", "serial-explicit")
    assert logs(folder) == []
