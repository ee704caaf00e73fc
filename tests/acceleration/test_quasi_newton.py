"""IQN-ILS and IQN-IMVJ, against their textbook forms with dense matrices."""

import tracemalloc

import numpy as np
import pytest
from fake_ranks import Problem, Ranks, U, V, flat, ils, imvj, preconditioner, run_alone, solve

from awr_coupling import codec
from awr_coupling.acceleration import jacobian
from awr_coupling.acceleration.tracks import Iterate

RESTARTS = ("no-restart", "RS-0", "RS-LS", "RS-SVD", "RS-SLIDE")


class Textbook:
    """Stands in for `Ranks`: one field on a fixed grid, with no filter and the whole Jacobian."""

    def __init__(self, settings, problem):
        self.widths = problem.widths
        self.settings = settings
        self.window = 0
        self.last = self.jacobian = None
        self.secants, self.chunks, self.everything = [], [], []

    def show(self, written, iterate):
        (self.output,), (previous,) = written, iterate
        residual = self.output.values[1:] - previous.values[-len(self.output.times) + 1 :]
        self.whole_residual = residual.ravel()
        self.residual = residual[-1] if self.settings.reduced_grid else residual.ravel()
        if self.jacobian is None:
            self.jacobian = np.zeros((residual.size, self.residual.size))
        self.first = self.last is None
        if not self.first:
            if self.settings.reused_windows == 0:
                self.secants = [each for each in self.secants if each[0] == self.window]
            secant = self.window, self.residual - self.last[0], flat(written) - self.last[1]
            self.secants = [secant, *self.secants][: self.settings.max_columns]
            self.everything.insert(0, secant)
        self.last = self.residual, flat(written)

    def fitted(self, jacobian, secants):
        _, v, w = (np.transpose(part) for part in zip(*secants, strict=True))
        return jacobian + (w - jacobian @ v) @ np.linalg.pinv(v)

    def iterate(self):
        if not self.secants or (self.first and self.settings.enforce_relaxation):
            update = (self.settings.initial_relaxation - 1) * self.whole_residual
        else:
            update = -self.fitted(self.jacobian, self.secants) @ self.residual
        values = self.output.values.copy()
        values[1:] += update.reshape(len(values) - 1, -1)
        return [Iterate(self.output.times, values)]

    def each(self, _):
        if self.settings.jacobian:
            self.end_chunk(self.settings.jacobian)
        oldest = self.window - max(self.settings.reused_windows, 1)
        self.secants = [each for each in self.secants if each[0] > oldest]
        self.window += 1
        self.last = None

    def end_chunk(self, restart):
        self.jacobian = self.fitted(self.jacobian, self.secants)
        self.chunks.append(self.secants)
        if len(self.chunks) <= restart.chunk_size or restart.kind == "no-restart":
            return
        if restart.kind == "RS-SVD":
            left, sizes, right = np.linalg.svd(self.jacobian, full_matrices=False)
            self.jacobian = left * np.where(sizes > restart.truncation * sizes[0], sizes, 0) @ right
            self.chunks = [None]
            return
        recent = [s for s in self.everything if s[0] > self.window - restart.reused_windows]
        self.chunks = {"RS-0": [], "RS-LS": [recent], "RS-SLIDE": self.chunks[1:]}[restart.kind]
        self.jacobian = 0 * self.jacobian
        for chunk in self.chunks:
            self.jacobian = self.fitted(self.jacobian, chunk)


def method(restart, **options):
    return imvj(restart, **options) if restart else ils(**options)


def assert_textbook(settings, windows):
    problem = Problem((30,), gain=0.6, memory=0.5, drift=0.1, steps=lambda *_: 3)
    expected = solve(Textbook(settings, problem), problem, windows, iterations=4)
    run = run_alone(settings, problem, windows, iterations=4)
    np.testing.assert_allclose(run.iterates, expected.iterates, rtol=0, atol=1e-8)


@pytest.mark.parametrize("reduced", [False, True])
@pytest.mark.parametrize(
    "options",
    [
        {"reused_windows": 0},
        {"reused_windows": 2},
        {"max_columns": 5},
        {"reused_windows": 0, "enforce_relaxation": True},
        {"reused_windows": 2, "enforce_relaxation": True},
    ],
    ids=str,
)
def test_ils_gives_the_textbook_iterates(options, reduced):
    assert_textbook(ils(reduced_grid=reduced, **options), windows=12)


@pytest.mark.parametrize("reduced", [False, True])
@pytest.mark.parametrize("reused", [0, 1])
@pytest.mark.parametrize("restart", RESTARTS)
def test_imvj_gives_the_iterates_of_the_whole_jacobian(restart, reused, reduced):
    settings = imvj(restart, reused_windows=reused, reduced_grid=reduced, truncation=0.5)
    assert_textbook(settings, windows=26)


def test_a_linear_problem_is_solved_once_the_secants_span_it():
    problem = Problem((5,))
    run = run_alone(ils(), problem, windows=3)
    assert run.counts == [5 + 2, 2, 2]
    source = flat(problem([Iterate(np.zeros(1), np.zeros((1, 5)))], 2, 1))
    exact = np.linalg.solve(np.eye(5) - problem.matrix(2), source)
    np.testing.assert_allclose(flat(run.results[-1]), exact, atol=1e-9)


@pytest.mark.parametrize("kind", ["value", "residual", "residual-sum", "constant"])
def test_a_preconditioner_keeps_the_small_field_from_being_neglected(kind):
    units = (1e-5, 1e6)

    def total(kind, scales):
        settings = ils((U, V), preconditioner=preconditioner(kind), filter_limit=1e-3)
        settings.primary.update(zip((U, V), scales, strict=True))
        return sum(
            run_alone(settings, Problem((6, 6), gain=0.6, units=units), 4, limit=1e-6).counts
        )

    assert total(kind, units) < 0.75 * total("constant", (1, 1))


def test_a_field_that_is_not_primary_is_corrected_with_the_same_coefficients():
    problem = Problem((4,))

    def with_a_double(iterates, window, iteration):
        (output,) = problem(iterates[:1], window, iteration)
        return [output, Iterate(output.times, 2 * output.values)]

    run = solve(Ranks(ils(), (4, 4)), with_a_double, windows=2)
    alone = np.array(run_alone(ils(), problem, windows=2).iterates)
    np.testing.assert_allclose(run.iterates, np.hstack([alone, 2 * alone]), atol=1e-12)


@pytest.mark.parametrize("reduced", [False, True])
@pytest.mark.parametrize("restart", [None, "RS-SVD"])
def test_grids_may_change_between_iterations_and_windows_may_differ_in_length(restart, reduced):
    def steps(window, iteration, _):
        return (1, 9, 4)[iteration - 1] if iteration < 4 else 5 + window % 3

    options = {"widths": (4,), "gain": 2.0, "length": lambda window: 0.1 * (1 + window % 4)}
    ranks = Ranks(method(restart, reduced_grid=reduced), (4,), whole_window=True)
    run = solve(ranks, Problem(steps=steps, **options), 6, after=lambda _: ranks.restart())
    for window, (output,) in enumerate(run.results):
        (again,) = Problem(steps=lambda *_: 5 + window % 3, **options)([output], window, 9)  # noqa: B023
        np.testing.assert_allclose(again.values, output.values, atol=1e-7)


def test_the_log_counts_columns_in_use_filtered_and_dropped():
    def logged(settings, problem, iterations):
        ranks, log = Ranks(settings, problem.widths), []
        note = lambda _: log.append(ranks.accelerators[0].columns())  # noqa: E731
        solve(ranks, problem, 3, iterations=iterations, after=note)
        return log

    assert logged(ils(reused_windows=2), Problem((20,)), 4) == [(3, 0, 0), (6, 0, 0), (6, 0, 3)]
    assert logged(ils(max_columns=4), Problem((20,)), 4) == [(3, 0, 0), (4, 0, 2), (4, 0, 3)]
    assert logged(ils(), Problem((1,), drift=0.3), 2) == [(1, 0, 0), (2, 0, 0), (2, 1, 0)]


@pytest.mark.parametrize("restart", [None, *RESTARTS])
def test_the_history_stops_growing(restart, monkeypatch):
    monkeypatch.setattr(jacobian, "MAX_RANK", 10)
    monkeypatch.setattr(jacobian, "_SPARE_TERMS", 4)
    width, sizes = 300, []
    ranks = Ranks(method(restart, reused_windows=2), (width,))
    note = lambda _: sizes.append(len(codec.encode(ranks.accelerators[0].state())))  # noqa: E731
    solve(ranks, Problem((width,), gain=0.5, drift=0.1), 90, iterations=3, after=note)
    assert max(sizes[45:]) <= 1.1 * max(sizes[:45]) < 80 * width * 8


@pytest.mark.parametrize("restart", [None, "no-restart", "RS-SVD"])
def test_neither_memory_nor_messages_grow_with_the_square_of_the_interface(restart):
    width = 20_000
    gains = np.linspace(-2, 0.5, width)

    def problem(iterates, window, _):
        start, end = iterates[0].values[[0, -1]]
        return [Iterate(np.arange(2.0), np.array([start, gains * end + np.cos(window * gains)]))]

    ranks = Ranks(method(restart), (width,))
    tracemalloc.start()
    try:
        solve(ranks, problem, windows=5, iterations=3)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 100 * width * 8
    assert max(ranks.groups[0].lengths) < 200
    assert len(ranks.groups[0].lengths) <= 3 * 5 * 3
