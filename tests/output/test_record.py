"""The record that every run leaves, and the profiling sections in it."""

import json
import time
from pathlib import Path

import pytest

import awr_coupling as awr
from support.configs import ASYNCHRONOUS, JACOBI, PIPELINED, constant, iterations
from support.network import Scheme, attempt, measures, run, scripted, solver, until, write_network
from support.systems import CHAIN, PAIR

TWICE = iterations(2)


def record(folder, name):
    def refuse(constant):
        raise AssertionError(f"{constant} is not JSON")

    return json.loads((folder / "awr-record" / f"{name}.json").read_text(), parse_constant=refuse)


def pair(folder, tag=PIPELINED, children=TWICE, end=2, **options):
    return write_network(folder, Scheme(tag, "AB", "AB BA", children, end=until(end)), **options)


def test_a_record_tells_the_scheme_and_every_iteration(tmp_path):
    before = time.time()
    run(
        pair(tmp_path, JACOBI, measures("B", 0.6) + constant(1)),
        A=solver("A", 0.25, lambda step: 0),
        B=solver("B", 1, lambda step: 2 * 0.5**step.iteration),
    )
    for name, steps in (("A", 4), ("B", 1)):
        own = record(tmp_path, name)
        assert (own["format"], own["version"]) == (1, awr.__version__)
        assert (own["participant"], own["ranks"], own["stride"]) == (name, 1, 1)
        assert (own["status"], own["error"]) == ("finished", None)
        assert before - 1 <= own["started"] <= time.time() + 1
        assert own["scheme"] | {"pipelined": False} == {
            "kind": "parallel-implicit",
            "pipelined": False,
            "participants": ["A", "B"],
            "acceleration": "constant",
            "predictor_order": 0,
            "window_size": 1,
            "windows": 2,
            "substeps": True,
            "splines": False,
            "measures": [{"mesh": "B-Mesh", "data": "B-Data"}],
        }
        counts = [own["totals"][key] for key in ("windows", "iterations", "unconverged_windows")]
        assert (counts, own["totals"]["steps"]) == ([2, 6, 0], 6 * steps)
        keys = ("window", "iteration", "accepted", "converged", "steps", "residuals", "limits")
        assert [[entry[key] for key in keys] for entry in own["iterations"]] == [
            [window, count, count == 3, count == 3, steps, [residual], [0.6]]
            for window, residuals in ((1, (2, 1, 0.5)), (2, (1.5, 1, 0.5)))
            for count, residual in enumerate(residuals, 1)
        ]


def test_the_times_add_up_and_a_slow_peer_shows_as_waiting(tmp_path):
    def slow(step):
        time.sleep(0.1)
        return 0

    run(pair(tmp_path, end=1), A=solver("A", 1, slow), B=scripted("B", 1, lambda t: t, "A"))
    for name in "AB":
        own, now = record(tmp_path, name), 0
        for entry in own["iterations"]:
            assert now - 1e-5 <= entry["start"] <= entry["end"]
            assert min(entry["waiting"], entry["communicating"]) >= 0
            computing = entry["end"] - entry["start"] - entry["waiting"] - entry["communicating"]
            assert computing >= (0.09 if name == "A" else -1e-5)
            now = entry["end"]
        totals = own["totals"]
        assert totals["waiting"] + totals["communicating"] <= totals["seconds"]
    assert record(tmp_path, "B")["totals"]["waiting"] > 0


def test_all_of_one_run_share_an_id_that_the_next_run_does_not(tmp_path):
    config = write_network(tmp_path, Scheme("multi", "ABC", CHAIN.exchanges, iterations(1)))
    ids = []
    for _ in range(2):
        run(config, **CHAIN.solvers([1] * 3))
        ids.append({record(tmp_path, name)["run"] for name in "ABC"})
    assert [len(each) for each in ids] == [1, 1]
    assert ids[0] != ids[1]


def test_an_asynchronous_run_records_who_was_ahead_at_each_step(tmp_path):
    run(pair(tmp_path, ASYNCHRONOUS), **PAIR.solvers([0.2, 0.125]))
    for name, steps in (("A", 5), ("B", 8)):
        entries = record(tmp_path, name)["iterations"]
        assert [sum(count for _, count in entry["shapes"]) for entry in entries] == [steps] * 4


@pytest.mark.parametrize("local", [False, True])
def test_a_b_spline_that_blocks_pipelining_is_recorded(tmp_path, local):
    run(pair(tmp_path, degree=2, local=local), **PAIR.solvers([0.5, 0.5]))
    assert record(tmp_path, "A")["scheme"]["splines"] is not local


def test_windows_that_do_not_converge_are_counted_and_no_residual_is_infinite(tmp_path):
    relative = '<relative-convergence-measure data="A-Data" mesh="A-Mesh" limit="1e-3"/>'
    config = pair(tmp_path, children=relative + measures("B") + iterations(2))
    run(config, A=solver("A", 1, lambda step: 0, 1), B=solver("B", 1, lambda step: step.iteration))
    own = record(tmp_path, "B")
    assert own["totals"]["unconverged_windows"] == 2
    assert own["iterations"][0]["residuals"][0] == 1  # An output of zero, against its start.


def test_a_guess_that_overshoots_a_field_at_zero_is_its_scale(tmp_path):
    relative = '<relative-convergence-measure data="B-Data" mesh="B-Mesh" limit="1e-3"/>'
    relaxed = '<acceleration:constant><relaxation value="0.5"/></acceleration:constant>'
    children = relative + iterations(30) + relaxed + "<predictor/>"
    scheme = Scheme("parallel-implicit", "AB", "AB BA", children, 1, until(6))
    falling = solver("B", 1, lambda step: max(4 - step.end, 0))
    run(write_network(tmp_path, scheme), A=solver("A", 1, lambda step: 0), B=falling)
    own = record(tmp_path, "B")
    assert own["totals"]["unconverged_windows"] == 0
    assert sum(entry["window"] == 5 for entry in own["iterations"]) == 11  # 2^-10 < 1e-3


def test_a_failed_run_leaves_its_cause_and_the_iterations_before_it(tmp_path):
    attempt(
        pair(tmp_path),
        A=solver("A", 1, lambda step: 1 / (1 - step.start)),
        B=scripted("B", 1, lambda t: t, "A"),
    )
    for name in "AB":
        own = record(tmp_path, name)
        assert own["status"] == "failed"
        assert "ZeroDivisionError" in own["error"]
        assert len(own["iterations"]) == 2


def test_a_failure_in_setting_up_the_output_is_recorded(tmp_path):
    config, provides = pair(tmp_path), '<provide-mesh name="B-Mesh"/>'
    watched = '<watch-point name="P" mesh="B-Mesh" coordinate="0;0"/>'
    config.write_text(config.read_text().replace(provides, provides + watched))
    Path("precice-B-watchpoint-P.log").mkdir()
    attempt(config, A=scripted("A", 1, lambda t: t, "B"), B=scripted("B", 1, lambda t: t, "A"))
    assert record(tmp_path, "B")["status"] == "failed"
    assert "precice-B-watchpoint-P.log" in record(tmp_path, "B")["error"]


def test_a_run_that_is_finalized_early_is_recorded_as_stopped(tmp_path):
    def stops(name):
        return lambda p: (p.set_mesh_vertex(f"{name}-Mesh", (0, 0)), p.initialize())

    scheme = Scheme(JACOBI, "AB", "AB BA", iterations(1), initialize=False)
    run(write_network(tmp_path, scheme), A=stops("A"), B=stops("B"))
    assert record(tmp_path, "A")["status"] == "stopped"


def test_a_long_run_keeps_evenly_spaced_whole_windows_and_exact_totals(tmp_path):
    run(pair(tmp_path, end=1500), A=scripted("A", 1, float), B=scripted("B", 1, float))
    own = record(tmp_path, "A")
    assert (own["totals"]["windows"], own["totals"]["iterations"]) == (1500, 3000)
    assert 400 <= len(own["iterations"]) <= 1100
    windows = [entry["window"] for entry in own["iterations"]]
    assert windows[::2] == windows[1::2] == list(range(windows[0], 1501, own["stride"]))


def test_nested_profiling_sections_add_up_over_the_run(tmp_path):
    def profiled(step):
        p = step.participant
        p.start_profiling_section("solve")
        time.sleep(0.01)
        p.start_profiling_section("assemble")
        time.sleep(0.01)
        p.stop_last_profiling_section()
        p.stop_last_profiling_section()
        with pytest.raises(awr.UsageError, match="start_profiling_section"):
            p.stop_last_profiling_section()
        return 0

    run(pair(tmp_path), A=solver("A", 1, profiled), B=scripted("B", 1, float))
    sections = record(tmp_path, "A")["sections"]
    inner = sections["assemble"]
    assert len(sections) == 2
    assert 0.039 <= inner <= sections["solve"] - 0.039
    assert record(tmp_path, "B")["sections"] == {}


def test_a_section_around_the_whole_loop_is_recorded(tmp_path):
    def profiled(p):
        p.start_profiling_section("all")
        scripted("A", 1, float)(p)
        p.stop_last_profiling_section()

    run(pair(tmp_path), A=profiled, B=scripted("B", 1, float))
    own = record(tmp_path, "A")
    assert own["sections"]["all"] >= own["totals"]["seconds"]
