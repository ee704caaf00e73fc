"""A run that is stopped and resumed cannot be told from one that went through."""

import shutil
from functools import partial

import numpy as np
import pytest
from resuming import REMEMBERING, assert_refused, assert_same, logs

from awr_coupling import codec
from support.configs import (
    ASYNCHRONOUS,
    AUTO,
    GAUSS_SEIDEL,
    JACOBI,
    PIPELINED,
    constant,
    measure,
    variable,
)
from support.reactor import (
    CONVERGED,
    PREDICTOR,
    WINDOW,
    Reactor,
    quasi_newton,
    react,
)


def crashing(side, window):
    """A solver whose last rank on one side fails in the first step after a window."""

    class Crashing(Reactor):
        def step(self, t, dt, read):
            if t > (window - 0.01) * WINDOW:
                raise MemoryError
            return super().step(t, dt, read)

    def solve(p, name, comm):
        fails = (name, comm.rank) == (side, comm.size - 1)
        return react(p, name, comm, Crashing if fails else Reactor)

    return solve


@pytest.mark.parametrize(
    ("scheme", "children", "sizes"),
    [
        pytest.param(PIPELINED, REMEMBERING, (1, 1), id="ILS and predictor"),
        pytest.param(PIPELINED, REMEMBERING, (2, 3), id="ILS and predictor on 2+3"),
        pytest.param(GAUSS_SEIDEL, CONVERGED + quasi_newton("aitken"), (1, 1), id="Aitken"),
        pytest.param(JACOBI, CONVERGED + quasi_newton("IQN-IMVJ", "UV"), (2, 1), id="IMVJ"),
        pytest.param(JACOBI, CONVERGED + PREDICTOR + constant(0.9), (1, 1), id="constant"),
        pytest.param(PIPELINED, CONVERGED + AUTO, (1, 1), id="auto"),
        pytest.param(JACOBI, measure("V", 1e-9) + AUTO, (2, 3), id="auto on 2+3"),
        pytest.param("serial-explicit", "", (1, 1), id="serial-explicit"),
        pytest.param("serial-explicit", "", (2, 2), id="serial-explicit on 2+2"),
        pytest.param("parallel-explicit", "", (1, 2), id="parallel-explicit"),
    ],
)
def test_five_windows_and_five_more_are_ten_in_one_go(go, tmp_path, scheme, children, sizes):
    whole = go(10, scheme, children, sizes=sizes, folder="whole", every=None)
    go(5, scheme, children, sizes=sizes)
    assert_same(go(10, scheme, children, sizes=sizes, resume=True), whole, 5)
    assert "precice-A-watchpoint-probe.log" in logs(tmp_path / "whole")
    assert logs(tmp_path / "case") == logs(tmp_path / "whole")


@pytest.mark.parametrize(
    "relaxation",
    [variable(0.9, 1, 0.9), "<acceleration:variable/>", AUTO],
    ids=["given", "estimated", "auto"],
)
def test_the_asynchronous_scheme_resumes_within_its_limit(go, relaxation):
    run = partial(go, sizes=(2, 1), every=2)
    case = ASYNCHRONOUS, CONVERGED + relaxation
    whole = run(4, *case, folder="whole")
    run(2, *case)
    for solver, expected in zip(run(4, *case, resume=True), whole, strict=True):
        assert solver.first_time == pytest.approx(2 * WINDOW)
        np.testing.assert_allclose(solver.history[:, 2:], expected.history[:, 2:], atol=1e-7)


@pytest.mark.parametrize("side", "AB")
def test_after_a_crash_the_logs_go_on_without_a_gap_or_a_repeat(go, tmp_path, side):
    whole = go(10, sizes=(2, 2), folder="whole")
    go(10, sizes=(2, 2), solve=crashing(side, 8), fails=True)
    assert_same(go(10, sizes=(2, 2), resume=True), whole, 5)
    assert logs(tmp_path / "case") == logs(tmp_path / "whole")


def test_resuming_a_finished_run_takes_no_step(go):
    finished = go(5)
    for solver, expected in zip(go(5, resume=True), finished, strict=True):
        assert solver.first_time is None
        np.testing.assert_array_equal(solver.history, expected.history)


def test_without_a_point_a_resumed_run_starts_afresh_and_says_so(go, caplog):
    assert_same(go(2, resume=True), go(2, folder="whole"), 0)
    assert "no complete restart point" in caplog.text


def test_a_fresh_run_does_not_overwrite_restart_points(go):
    go(5)
    assert_refused(go(5, fails=True), "--resume")
    assert go(6, resume=True)[0].first_time == pytest.approx(5 * WINDOW)


def flip_a_bit(file):
    content = bytearray(file.read_bytes())
    content[len(content) // 2] ^= 1
    file.write_bytes(content)


def cut_short(file):
    file.write_bytes(file.read_bytes()[:-9])


@pytest.mark.parametrize("damage", [flip_a_bit, cut_short, lambda file: file.write_bytes(b"")])
def test_a_damaged_point_is_named_and_the_one_before_is_used(go, tmp_path, caplog, damage):
    run = partial(go, sizes=(1, 2), every=2)
    whole = run(5, folder="whole")
    run(4, folder="intact")
    rank = "points/window-4/B/rank-1"
    files = [file.name for file in (tmp_path / "intact" / rank).iterdir()]
    assert len(files) > 1
    for name in files:
        shutil.copytree(tmp_path / "intact", tmp_path / name)
        damage(tmp_path / name / rank / name)
        caplog.clear()
        assert_same(run(5, folder=name, resume=True), whole, 2)
        assert "damaged" in caplog.text
        assert rank in caplog.text


@pytest.mark.parametrize("missing", ["A", "B/rank-1"])
def test_a_point_counts_only_if_all_ranks_of_all_participants_have_it(go, tmp_path, missing):
    run = partial(go, sizes=(1, 2), every=2)
    run(4)
    shutil.rmtree(tmp_path / "case/points/window-4" / missing)
    assert_same(run(6, resume=True), run(6, folder="whole"), 2)


def test_a_point_does_not_count_if_a_solver_failed_while_it_saved(go):
    class DiskFull(Reactor):
        def save(self):
            if len(self.history) == 4:
                raise OSError("No space left on device")
            return super().save()

    go(6, every=2, solve=partial(react, kind=DiskFull), fails=True)
    assert_same(go(6, every=2, resume=True), go(6, every=2, folder="whole"), 2)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"replace": [('size value="0.3"', 'size value="0.2"')]}, ["window size", "0.3", "0.2"]),
        (
            {
                "first": "B",
                "replace": [('name="V" mesh="A-Mesh"/></acc', 'name="U" mesh="A-Mesh"/></acc')],
            },
            ["of A, B", "of B, A"],
        ),
        ({"solve": partial(react, vertices=13)}, ["mesh"]),
        ({"sizes": (1, 1)}, ["rank"]),
        ({"sizes": (3, 1)}, ["rank"]),
    ],
    ids=["window size", "scheme", "mesh", "fewer ranks", "more ranks"],
)
def test_a_changed_case_is_refused_and_its_points_are_kept(go, change, words):
    go(2, sizes=(2, 1), every=2)
    assert_refused(go(4, every=2, resume=True, fails=True, **{"sizes": (2, 1), **change}), *words)
    assert go(4, sizes=(2, 1), every=2, resume=True)[0].first_time == pytest.approx(2 * WINDOW)


@pytest.mark.parametrize("module", ["awr_coupling.restart.store", "awr_coupling.plugins.state"])
def test_a_point_of_an_unknown_format_is_refused(go, monkeypatch, module):
    with monkeypatch.context() as patch:
        patch.setattr(f"{module}.FORMAT", 99)
        go(5)
    assert_refused(go(10, resume=True, fails=True), "format", " 99, ", "version")


def test_a_plugins_state_is_stored_as_data(go, tmp_path):
    solver, _ = go(5)
    stored = codec.decode((tmp_path / "case/points/window-5/A/rank-0/plugin.awr").read_bytes())
    np.testing.assert_array_equal(stored["state"]["history"], solver.history)


def test_the_limits_and_the_acceleration_may_change(go, caplog):
    whole = go(4, folder="whole")
    go(2, every=2)
    stricter = measure("V", 1e-11) + constant(0.9)
    for solver, expected in zip(go(4, PIPELINED, stricter, resume=True), whole, strict=True):
        assert solver.first_time == pytest.approx(2 * WINDOW)
        np.testing.assert_allclose(solver.history[:, 2:], expected.history[:, 2:], atol=1e-7)
    assert "acceleration or predictor has changed" in caplog.text


def test_old_points_are_removed_and_two_complete_ones_always_stay(go, tmp_path):
    go(9, sizes=(2, 1), every=1)
    assert {point.name for point in (tmp_path / "case/points").iterdir()} == {
        f"window-{window}" for window in (7, 8, 9)
    }


def test_if_all_points_are_damaged_the_run_does_not_start_again_in_silence(go, tmp_path):
    go(5)
    cut_short(tmp_path / "case/points/window-5/B/rank-0/plugin.awr")
    assert_refused(go(10, resume=True, fails=True), "No restart point", "plugin.awr")
