"""The .series file shows every export in order, and keeping it costs the same in each window."""

import json
import os
from itertools import pairwise
from pathlib import Path

import pytest
from mesh_output_cases import Run

from awr_coupling import codec

SERIES = Path("B-Mesh-B.vtp.series")
EACH = '<export:vtp every-iteration="true"/>'


def listed():
    files = json.loads(SERIES.read_text())["files"]
    assert all(one["time"] < other["time"] for one, other in pairwise(files))
    return [(entry["name"].split(".")[1], entry["time"]) for entry in files]


def test_iterations_lie_evenly_before_the_end_of_their_window(tmp_path):
    run = Run(tmp_path, '<export:vtp every-iteration="true" update-series="true"/>').windows(0, 1)
    done = [("init", 0), ("it1", 0.25), ("it2", 0.5)]
    assert listed() == done
    run.iteration(2, 3, accepted=False)
    assert listed() == [*done, ("it3", 1)]
    for total in (4, 5, 6):
        run.iteration(2, total, accepted=total == 6)
    assert listed() == [*done, ("it3", 0.625), ("it4", 0.75), ("it5", 0.875), ("it6", 1)]
    run.close()


@pytest.mark.parametrize("by_an_earlier_release", [False, True])
def test_the_iterations_of_a_failed_window_stay_in_order(tmp_path, by_an_earlier_release):
    run = Run(tmp_path, EACH).windows(0, 0)
    run.iteration(2, 1, accepted=False)  # It is tried again at half its size.
    run.iteration(1, 2)
    state = run.output.state()
    run.iteration(2, 3, accepted=False)
    run.close()
    if by_an_earlier_release:
        key = json.dumps(["vtp", ".", True, "B-Mesh"])
        state = {"sizes": {}, "series": {key: [["init", 0.0], ["it2", 0.5], ["it1", 1.0]]}}
    Run(tmp_path, EACH, state=state).windows(2, 2).close()
    assert listed() == [("init", 0), ("it1", 0.25), ("it2", 0.5), ("it3", 0.75), ("it4", 1)]


def test_exports_that_share_a_series_are_all_in_it(tmp_path):
    tags = EACH + '<export:vtp every-n-time-windows="2" directory="./"/>'
    Run(tmp_path, tags).windows(0, 2).close()
    assert [label for label, _ in listed()] == ["init", "it1", "it2", "it3", "it4", "dt2"]


@pytest.mark.parametrize("update", [True, False])
def test_a_late_window_and_its_point_write_no_more_than_an_early_one(tmp_path, update):
    def written():
        return int(Path("/proc/thread-self/io").read_text().split("wchar:")[1].split()[0])

    run, costs = Run(tmp_path, f'<export:vtp update-series="{update}"/>'), []
    for first, last in ((0, 10), (12, 80)):
        run.windows(first, last).output.state()
        before = written()
        state = codec.encode(run.windows(last + 1, last + 1).output.state())
        costs.append(written() - before + len(state))
    run.close()
    assert costs[1] < 1.05 * costs[0]
    assert listed() == [("init", 0), *((f"dt{n}", n / 2) for n in range(1, 82))]


@pytest.mark.parametrize(
    ("damage", "is_named"),
    [
        pytest.param(lambda: os.truncate(SERIES, SERIES.stat().st_size - 9), False, id="torn"),
        pytest.param(lambda: os.truncate(SERIES, 120), True, id="short"),
        pytest.param(SERIES.unlink, True, id="missing"),
    ],
)
def test_a_damaged_series_is_made_whole_on_resuming(tmp_path, caplog, damage, is_named):
    run = Run(tmp_path, "<export:vtp/>").windows(0, 4)
    state = run.output.state()
    run.windows(5, 6).close()
    damage()
    Run(tmp_path, "<export:vtp/>", state=state).windows(5, 5).close()
    assert listed() == [("init", 0), *((f"dt{n}", n / 2) for n in range(1, 6))]
    assert ("times are estimated" in caplog.text) == is_named


def test_a_series_that_is_removed_during_the_run_comes_back_whole(tmp_path):
    run = Run(tmp_path, '<export:vtp update-series="true"/>').windows(0, 1)
    SERIES.unlink()
    run.windows(2, 2).close()
    assert listed() == [("init", 0), ("dt1", 0.5), ("dt2", 1)]
