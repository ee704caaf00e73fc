"""What Aitken and the quasi-Newton methods all promise."""

import numpy as np
import pytest
from fake_ranks import (
    Problem,
    Ranks,
    U,
    V,
    aitken,
    flat,
    ils,
    imvj,
    preconditioner,
    run_alone,
    solve,
)

from awr_coupling.acceleration.tracks import Iterate
from awr_coupling.acceleration.weights import Weights
from awr_coupling.config.model import Constant, Variable

BOTH = (U, V)
METHODS = {
    "aitken": aitken(BOTH),
    "ils": ils(BOTH, reused_windows=2),
    "ils-reduced": ils(BOTH, reduced_grid=True, reused_windows=0, filter="QR1"),
    "ils-residual": ils(BOTH, preconditioner=preconditioner("residual"), filter_limit=1e-16),
    "ils-value": ils(BOTH, preconditioner=preconditioner("value", 4), max_columns=12),
    **{kind: imvj(kind, BOTH) for kind in ("no-restart", "RS-0", "RS-LS", "RS-SVD", "RS-SLIDE")},
}
each_method = pytest.mark.parametrize("settings", METHODS.values(), ids=METHODS)
LAYOUT = [
    [(range(2), [2, 6]), None],
    [(range(2, 7), [0]), None],
    [((), ()), (range(5), ())],
    [None, None],
]


def two_fields(**options):
    return Problem((7, 5), 1.5, drift=0.05, steps=lambda w, i, track: 2 + track, **options)


@pytest.mark.parametrize("settings", [None, Constant(0.5), Variable({U: (0.5, 1, 0.5)})])
def test_fixed_factors_need_no_accelerator(settings):
    assert Ranks(settings, (1,)).accelerators == [None]


@each_method
def test_several_ranks_give_the_iterates_of_one(settings):
    problem = two_fields(units=(1e3, 1e-2))
    alone = run_alone(settings, problem, windows=7, iterations=4)
    spread = solve(Ranks(settings, problem.widths, LAYOUT), problem, windows=7, iterations=4)
    np.testing.assert_allclose(spread.iterates, alone.iterates, rtol=1e-6, atol=1e-9)


@each_method
def test_a_resumed_run_repeats_the_uninterrupted_one_to_the_bit(settings):
    problem = two_fields()
    whole = run_alone(settings, problem, windows=14, iterations=5)
    ranks = Ranks(settings, problem.widths)
    resumed = solve(ranks, problem, windows=14, iterations=5, after=lambda _: ranks.restart())
    np.testing.assert_array_equal(resumed.iterates, whole.iterates)


@each_method
@pytest.mark.parametrize("iterations", [None, 12], ids=["to the limit", "far beyond it"])
def test_data_that_are_zero_then_ramp_then_stay_give_no_nan(settings, iterations):
    def problem(iterates, window, _):
        level = np.clip((window - 4) / 3, 0, 1)
        moving, still = (iterate.values[[0, -1]] for iterate in iterates)
        moving[1] = level * np.array([3, 6, 0]) - 2 * moving[1]
        return [Iterate(np.arange(2.0), values) for values in (moving, still)]

    with np.errstate(all="raise", under="ignore"):
        run = solve(Ranks(settings, (3, 2)), problem, windows=14, iterations=iterations)
    np.testing.assert_allclose(flat(run.results[-1]), [1, 2, 0, 0, 0], atol=1e-12)
    if iterations is None:
        assert run.counts == [1] * 5 + [3] + run.counts[6:8] + [1] * 6


@each_method
def test_an_output_that_ignores_its_input_is_taken_as_it_is(settings):
    assert run_alone(settings, Problem((3, 3), gain=0), windows=3).counts[0] == 3


def test_a_field_with_two_receivers_counts_once():
    problem = Problem((4, 3))

    def twice(iterates, window, iteration):
        u, v = problem(iterates[:2], window, iteration)
        return [u, v, u]

    run = solve(Ranks(ils(BOTH), (4, 3, 4), names=(U, V, U)), twice, iterations=5)
    once = np.array(run_alone(ils(BOTH), problem, iterations=5).iterates)
    np.testing.assert_array_equal(run.iterates, np.hstack([once, once[:, :4]]))


def test_aitken_is_the_secant_method_for_one_unknown():
    def cosine(iterates, *_):
        return [Iterate(np.arange(2.0), np.array([[0], np.cos(iterates[0].values[-1])]))]

    points = [0, 0.1]
    for _ in range(4):
        (a, b), (f_a, f_b) = points[-2:], np.cos(points[-2:]) - points[-2:]
        points.append(b - f_b * (b - a) / (f_b - f_a))
    run = solve(Ranks(aitken(), (1,)), cosine, iterations=6)
    np.testing.assert_allclose(np.ravel(run.iterates), points[1:], rtol=1e-12)


@pytest.mark.parametrize(("gain", "start"), [(9, 0.1), (0.25, 0.5), (-5, -0.25), (-2, -0.5)])
def test_aitken_starts_a_window_with_its_last_factor_cut_to_the_initial_one(gain, start):
    def problem(iterates, window, _):
        first, last = iterates[0].values[[0, -1]]
        return [Iterate(np.arange(2.0), np.array([first, (1 + gain) * (window + 1) - gain * last]))]

    run = solve(Ranks(aitken(initial=0.5), (1,)), problem, windows=2)
    assert run.iterates[2] == pytest.approx(1 + start * (1 + gain))


def weights_after(settings, *windows):
    weights = Weights(settings, (2, 4))
    for residuals in windows:
        for each in residuals:
            weights.note_iteration(np.array([5.0, 10.0]), np.array(each, dtype=float))
        weights.note_window(np.array([8.0, 0.0]))
    return weights.values


@pytest.mark.parametrize(
    ("settings", "windows", "expected"),
    [
        (preconditioner("constant"), [[(3, 4)]], (1 / 2, 1 / 4)),
        (preconditioner("value"), [[(3, 4)]], (1 / 8, 1 / 10)),
        (preconditioner("residual"), [[(3, 4), (2, 0)]], (1 / 2, 1 / 4)),
        (preconditioner("residual", freeze_after=1), [[(3, 4)], [(1, 1)]], (1 / 3, 1 / 4)),
        (preconditioner(), [[(3, 4), (2, 0)]], (1 / 1.6, 1 / 0.8)),
        (preconditioner(), [[(3, 4)], [(4, 3)]], (1 / 0.6, 1 / 0.8)),
        (preconditioner(on_threshold=False), [[(3, 4)], [(4, 3)]], (1 / 0.8, 1 / 0.6)),
        (preconditioner(), [[(3, 4)], [(41, 840)]], (841 / 41, 841 / 840)),
    ],
)
def test_each_preconditioner_gives_its_weights(settings, windows, expected):
    np.testing.assert_allclose(weights_after(settings, *windows), expected)
