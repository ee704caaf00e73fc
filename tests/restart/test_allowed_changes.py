"""Whatever has changed in the XML, a resumed run is right or is refused."""

from functools import partial

import numpy as np
import pytest
from resuming import REMEMBERING, assert_refused, assert_same, files, logs

from support import network
from support.configs import GAUSS_SEIDEL, JACOBI, PIPELINED, constant, iterations, measure
from support.reactor import CONVERGED, PREDICTOR, WINDOW, Reactor, quasi_newton, react

SIZE = f'<time-window-size value="{WINDOW}"/>'
BY_STEPS = [(SIZE, '<time-window-size method="first-participant"/>')]


def counted(windows):
    """In place of the end time of ten windows."""
    return [('<max-time value="3.0"/>', f'<max-time-windows value="{windows}"/>')]


@pytest.mark.parametrize(
    ("windows", "replace", "words"),
    [
        (3, [], "<max-time> is 0.9"),
        (3.9, [], "<max-time> is 1.17"),
        (10, counted(3), "<max-time-windows> is 3"),
    ],
)
@pytest.mark.parametrize("sizes", [[], BY_STEPS], ids=["fixed", "first-participant"])
def test_an_end_before_the_point_is_refused_and_no_file_changes(
    go, tmp_path, sizes, windows, replace, words
):
    run = partial(go, every=2)
    run(4, GAUSS_SEIDEL, CONVERGED, replace=sizes)
    before = files(tmp_path)
    errors = run(windows, GAUSS_SEIDEL, CONVERGED, resume=True, fails=True, replace=sizes + replace)
    assert_refused(errors, words, "t = 1.2,")
    assert files(tmp_path) == before


@pytest.mark.parametrize(
    ("first", "then", "replace", "point"),
    [
        pytest.param(5, 4.5, [], 4, id="earlier, off the grid"),
        pytest.param(3.5, 5, [], 2, id="later, after a short window"),
        pytest.param(2, 3.25, [], 2, id="later, off the grid"),
        pytest.param(2, 10, counted(3), 2, id="by a count"),
    ],
)
@pytest.mark.parametrize(
    "case", [(PIPELINED, REMEMBERING), ("serial-explicit", "")], ids=["ILS", "explicit"]
)
def test_another_end_gives_the_run_that_had_it_from_the_start(
    go, tmp_path, case, first, then, replace, point
):
    whole = go(then, *case, every=None, folder="whole", replace=replace)
    go(first, *case, every=2)
    assert_same(go(then, *case, every=2, resume=True, replace=replace), whole, point)
    assert logs(tmp_path / "case") == logs(tmp_path / "whole")


@pytest.mark.parametrize(
    "case",
    [(PIPELINED, CONVERGED + quasi_newton()), ("serial-explicit", "")],
    ids=["ILS", "explicit"],
)
def test_windows_that_follow_the_steps_end_and_go_on_at_their_point(go, case):
    run = partial(go, every=3, replace=BY_STEPS)
    whole = run(3, *case, folder="whole")
    run(2, *case)
    assert [solver.first_time for solver in run(2, *case, resume=True)] == [None, None]
    for solver, expected in zip(run(3, *case, resume=True), whole, strict=True):
        assert solver.first_time == pytest.approx(2 * WINDOW)
        np.testing.assert_allclose(solver.history, expected.history, atol=1e-12)


def next_window(solvers, window, substeps=True, degree=1):
    """Return the fixed point of the window after this one, by plain iteration with no library."""
    start = window * WINDOW
    waves = [(np.array([0, WINDOW]), np.tile(s.history[window - 1, 2:], (2, 1))) for s in solvers]

    def sample(wave, offset, data, time):
        times, values = wave if substeps else (wave[0][[0, -1]], wave[1][[0, -1]])
        if degree == 0:
            return values[-1 if offset + time > 0 else 0]
        return np.array([np.interp(offset + time, times, column) for column in values.T])

    for _ in range(40):
        for own, solver in enumerate(solvers):
            values = [waves[own][1][0]]
            solver.restore({"values": values[0], "history": solver.history})
            times = np.linspace(0, WINDOW, round(WINDOW / solver.step_size) + 1)
            for time in times[:-1]:
                read = partial(sample, waves[1 - own], time)
                values += solver.step(start + time, solver.step_size, read).values()
            waves[own] = times, np.array(values)
    return [values[-1] for _, values in waves]


IMVJ = JACOBI, CONVERGED + PREDICTOR + quasi_newton("IQN-IMVJ", "UV")
NO_SUBSTEPS = [(f'to="{name}" init', f'to="{name}" substeps="false" init') for name in "AB"]
CONSTANT = [(f'scalar name="{data}"', f'scalar name="{data}" waveform-degree="0"') for data in "UV"]
CONSTANT += NO_SUBSTEPS
PROJECTION = [('nearest-neighbor direction="read"', 'nearest-projection direction="read"')]


@pytest.mark.parametrize(
    ("before", "after", "changes", "reference"),
    [
        pytest.param((), (), ([], NO_SUBSTEPS), {"substeps": False}, id="no substeps"),
        pytest.param(IMVJ, IMVJ, (NO_SUBSTEPS, []), {}, id="substeps"),
        pytest.param(IMVJ, IMVJ, ([], CONSTANT), {"degree": 0}, id="degree 0"),
        pytest.param((), (), (CONSTANT, []), {}, id="degree 1"),
        pytest.param((), (), ([], PROJECTION), {}, id="mapping"),
        pytest.param((), (GAUSS_SEIDEL, REMEMBERING), ([], []), {}, id="pipelining"),
        pytest.param((PIPELINED, iterations(2) + constant(0.5)), (), ([], []), {}, id="limits"),
        pytest.param(
            (PIPELINED, measure("V", 1e-3, "") + PREDICTOR + quasi_newton()),
            (),
            ([], []),
            {},
            id="measures",
        ),
        pytest.param(
            IMVJ,
            (JACOBI, CONVERGED + quasi_newton("aitken", "UV")),
            ([], []),
            {},
            id="acceleration",
        ),
    ],
)
def test_after_a_change_the_next_window_is_the_fixed_point_of_the_new_case(
    go, before, after, changes, reference
):
    go(3, *before, every=3, replace=changes[0])
    solvers = go(4, *after, every=3, resume=True, replace=changes[1])
    assert solvers[0].first_time == pytest.approx(3 * WINDOW)
    for solver, expected in zip(solvers, next_window(solvers, 3, **reference), strict=True):
        np.testing.assert_allclose(solver.history[3, 2:], expected, atol=1e-7)


def test_other_shares_of_a_mesh_are_refused_on_several_ranks(go):
    """Without its <read-data>, a field is shared out in blocks, where the reads need strides."""

    class Deaf(Reactor):
        def step(self, t, dt, read):
            return super().step(t, dt, lambda data, time: 0.0)

    def solve(p, name, comm):
        return react(p, name, comm, Deaf)

    run = partial(go, sizes=(1, 2), every=2, solve=solve)
    run(2, "serial-explicit", "")
    unread = [('<read-data name="U" mesh="B-Mesh"/>', "")]
    errors = run(4, "serial-explicit", "", resume=True, fails=True, replace=unread)
    assert_refused(errors, 'share of "U" on "A-Mesh"')


def test_a_composition_goes_on_to_another_end_and_refuses_one_before_its_point(
    tmp_path, monkeypatch
):
    """A and B iterate to u = t + v / 2 and v = u / 2. C sends A the time, and is told u."""

    def solve(p, name):
        mesh, seen = f"{name}-Mesh", []
        ids = p.set_mesh_vertices(mesh, [(0, 0)])
        p.requires_initial_data()
        p.initialize()
        p.requires_reading_restart()
        while p.is_coupling_ongoing():
            p.requires_writing_checkpoint()
            dt = p.get_max_time_step_size()
            other, *time = (p.read_data(mesh, f"{s}-Data", ids, dt)[0] for s in reads[name])
            value = p.get_time() + dt if name == "C" else sum(time) + other / 2
            p.write_data(mesh, f"{name}-Data", ids, [value])
            p.advance(dt)
            if not p.requires_reading_checkpoint():
                seen.append(other)
            p.requires_writing_restart()
        return seen

    def attempt(end):
        until = network.until(end)
        config = network.write_network(
            tmp_path,
            network.Scheme(PIPELINED, "AB", "AB BA", network.measures("AB"), end=until),
            network.Scheme("serial-explicit", "CA", "CA AC", end=until),
        )
        closing = "</precice-configuration>"
        config.write_text(config.read_text().replace(closing, f"<restart/>{closing}"))
        return network.attempt(config, **{name: partial(solve, name=name) for name in reads})

    reads = {"A": "BC", "B": "A", "C": "A"}
    attempt(2)
    monkeypatch.setenv("AWR_RESUME", "1")
    assert_refused(attempt(1.5), "<max-time> is 1.5")
    expected = np.array([[3, 3.5], [3, 3.5], [2, 3]]) * [[2 / 3], [4 / 3], [4 / 3]]
    np.testing.assert_allclose(attempt(3.5), expected)
