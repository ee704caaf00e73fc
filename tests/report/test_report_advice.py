import re

import pytest

from awr_coupling.config import load
from awr_coupling.report import read_run
from awr_coupling.report.advice import advise
from report.made_up import coupling, record, spread, write
from support.configs import UNTIL_CONVERGED, write_config

BEHIND, LEVEL = {"shapes": [[True, 10]]}, {"shapes": [[False, 10]]}


@pytest.mark.parametrize(
    "figures",
    [
        {},
        {"iterations": 20, "acceleration": "auto"},
        {"windows": 50, "iterations": 5, "acceleration": "auto"},
        {"kind": "parallel-explicit", "iterations": 1, "substeps": False},
        {"shapes": [[True, 5], [False, 5]]},
        {"windows": 0},
        {"ranks": 4, "balance": spread(5.4, 5, iterations=6)},
        # Rank 0 of "A" has little to do, but its slowest rank as much as "B".
        {"a": {"busy": 0.3, "ranks": 40, "balance": spread(5.4, 5, 40, iterations=6)}},
        {"kind": "serial-explicit", "iterations": 1, "steps": 1},  # Both are nearly always busy.
    ],
)
def test_a_run_with_nothing_to_gain_gets_no_advice(tmp_path, figures):
    assert advise(coupling(tmp_path, **figures)) == []


def test_a_window_whose_residual_is_not_finite_is_not_told_to_iterate_longer(tmp_path):
    trees = [record(name, windows=1, unconverged_windows=1) for name in "AB"]
    for tree in trees:
        tree["iterations"][-1]["residuals"] = [None]
    first, *_ = advise(read_run(write(tmp_path, *trees)).couplings[0])
    assert "the residual is not finite" in first.text
    assert "Raise" not in first.text


@pytest.mark.parametrize(
    ("figures", "title", "words"),
    [
        ({"unconverged_windows": 1}, "Get every", "1 of 2 windows did not converge.*Raise"),
        ({"unconverged_windows": 1, "rate": 1.5}, "Get every", r"does not fall \(factor 1.5 "),
        ({"substeps": False}, "Exchange substeps", "up to 10 steps"),
        ({"iterations": 20, "rate": 0.5}, "Add acc", "20.0 iterations.* by 0.5. `<acc.*auto/>"),
        ({"iterations": 8, "acceleration": "aitken"}, "Try stronger", "8.0 iterations"),
        ({"iterations": 8, **LEVEL}, "Add acceleration", "acceleration:auto"),
        ({"iterations": 8, "acceleration": "IQN-ILS"}, "Try stronger", "awr tune"),
        ({"pipelined": False, "busy": 0.4}, "Pipeline", 'up to 36% .*pipelined="false"'),
        ({"splines": True, "busy": 0.4}, "Pipeline", 'interpolation="local"'),
        ({"steps": 1, "busy": 0.4}, "Let the solvers overlap", "up to 40% .*parallel-implicit"),
        ({"kind": "parallel-implicit"}, "Try pipelined", "With 10 steps"),
        ({"a": LEVEL, "b": BEHIND}, "Try pipelined", '"A" was ahead at 100% of the steps of "B"'),
        ({"a": {"busy": 0.3}, "ranks": 4}, "Move ranks", 'Move 2 ranks to "B", for 6 and 2'),
        ({"b": {"busy": 0.3}}, 'Speed up "A"', '"A" computes for 5.4 s and "B" for 1.8 s'),
        ({"b": {"busy": 0.55}, "ranks": 2}, 'Speed up "A"', "more than its 2 ranks"),
        (
            {"a": {"ranks": 4, "balance": spread(5.4, 2.4, iterations=6)}},
            'Even out the ranks of "A"',
            "Rank 3 computes for 5.4 s.* 4 ranks is 2.4 s.* up to 50% ",
        ),
        ({"windows": 10, "iterations": 4}, "Predict", "Each of the 10 windows"),
        ({"busy": 0.05}, "Find the idle time", "only 10% of the time"),
        ({"communicating": 3}, "Couple less often", "50% of its time communicating, 50 ms a step"),
    ],
)
def test_advice_follows_from_the_figures_and_quotes_them(tmp_path, figures, title, words):
    (advice,) = advise(coupling(tmp_path, **figures))
    assert advice.title.startswith(title)
    assert re.search(words, advice.text)


def test_the_predictor_that_is_advised_is_valid_xml(tmp_path):
    (advice,) = advise(coupling(tmp_path, windows=10, iterations=4))
    config = load(write_config(tmp_path, children=UNTIL_CONVERGED + advice.text.split("`")[1]))
    assert config.schemes[0].is_auto


@pytest.mark.parametrize(
    ("residuals", "more_would_help"),
    [
        ([0.3, 1e-3, 1e-5, 2e-5, 1e-5, 3e-5, 1e-5, 2e-5], False),
        ([1.6, 1.08, 1.25, 1.22, 1.15, 1.08, 1.08, 1.08], False),
        ([1, 2, 4, 8], False),
        ([1, 0.1, 0.1], True),
        ([1, 5, 9, 4, 1, 0.2, 0.03, 0.004], True),
    ],
    ids=["noise", "relative to a growing value", "growth", "Jacobi's stairs", "a late fall"],
)
@pytest.mark.parametrize("other", [0, 1e-16], ids=["zero", "round-off"])
def test_the_cure_rests_on_how_the_unconverged_windows_ended(
    tmp_path, residuals, more_would_help, other
):
    """The other windows converge fast, and a second measure is met all along."""
    measures = [{"mesh": "Mesh", "data": data} for data in "UV"]
    tree = record(
        "B", windows=3, iterations=len(residuals), unconverged_windows=1, measures=measures
    )
    for entry in tree["iterations"]:
        own = residuals[entry["iteration"] - 1] if entry["window"] == 1 else entry["residuals"][0]
        entry.update(residuals=[own, other], limits=[1e-6, 1e-6])
    advice, *_ = advise(*read_run(write(tmp_path, tree)).couplings)
    assert ("Raise `<max-iterations>`" in advice.text) == more_would_help


def test_iterations_that_were_only_asked_for_call_for_no_acceleration(tmp_path):
    """The limit is met in the third of the ten that <min-iterations> demands."""
    assert advise(coupling(tmp_path, windows=10, iterations=10, rate=1e-4)) == []


def test_a_window_that_was_cut_short_is_not_counted_into_the_others(tmp_path):
    tree = record("B", windows=3, iterations=3, steps=1, status="failed")
    tree["iterations"][-1].update(iteration=40, accepted=False, converged=False)
    tree["totals"].update(windows=2, iterations=46, steps=47)
    (only,) = read_run(write(tmp_path, tree)).couplings
    assert (only.iterations_per_window, only.steps_per_iteration) == (3, [1])


def test_a_first_window_that_never_ended_is_not_called_an_average(tmp_path):
    tree = record("B", windows=1, iterations=9, rate=2, status="failed")
    tree["iterations"][-1].update(accepted=False, converged=False)
    tree["totals"]["windows"] = 0
    (advice,) = advise(*read_run(write(tmp_path, tree)).couplings)
    assert advice.text.startswith("The first window has not ended after 9 iterations, each of")


def test_windows_without_a_size_get_no_advice_that_the_xml_would_refuse(tmp_path):
    figures = {"window_size": None, "windows": 10, "iterations": 4, "steps": 1, "busy": 0.4}
    (advice,) = advise(coupling(tmp_path, **figures))
    assert advice.title == "Let the solvers overlap"
    assert 'in place of `method="first-participant"`' in advice.text


def test_a_pipeline_in_which_the_solvers_still_take_turns_is_pointed_out(tmp_path):
    (advice,) = advise(coupling(tmp_path, busy=0.49))
    assert re.search('save up to 44% .* if "B" reads beyond the end of its step', advice.text)


def test_solvers_that_take_turns_are_balanced_for_the_sum_of_their_times(tmp_path):
    """With 6 and 2 ranks the two would take equally long, and together as long as now."""
    loads = {"a": {"busy": 0.24}, "b": {"busy": 0.72}, "pipelined": False}
    assert (
        'Move 1 rank to "B", for 5 and 3' in advise(coupling(tmp_path, ranks=4, **loads))[-1].text
    )
    advice = advise(coupling(tmp_path, **loads))[-1]
    assert advice.title == 'Speed up "B"'
    assert "idle time" not in advice.text
