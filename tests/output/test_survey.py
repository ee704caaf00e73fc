"""The record's comparison of a participant's ranks, in the set-up and in the run."""

import json
import time
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from awr_coupling.output import timing
from awr_coupling.output.survey import Survey
from awr_coupling.output.timing import REST, Reading
from awr_coupling.report import read_run, write_report
from support.configs import JACOBI, iterations
from support.ranks import couple_ranks, rank_outcomes
from support.reactor import Reactor, react, reactor_config


class Uneven(Reactor):
    """Rank 4 of "A" is late with its mesh, and its rank 2 takes longer for each step."""

    def __init__(self, side, *, comm, fails_at=None):
        super().__init__(side, comm=comm)
        self._who, self._fails_at = (side, comm.rank), fails_at

    def points(self):
        time.sleep(0.6 * (self._who == ("A", 4)))
        return super().points()

    def step(self, t, dt, read):
        if self._who == ("A", 1) and self._fails_at is not None and t >= self._fails_at:
            raise ValueError("negative density")
        time.sleep(0.1 * (self._who == ("A", 2)))
        return super().step(t, dt, read)


def uneven(**options):
    return lambda p, name, comm: react(p, name, comm, Uneven, **options)


def case(folder):
    return reactor_config(folder, JACOBI, iterations(1), windows=3, every=None)


def phases_of(record):
    return {phase.name: phase for phase in record.setup}


def test_the_slowest_rank_is_found_in_the_run_and_in_each_phase(tmp_path):
    couple_ranks(case(tmp_path), uneven(), (5, 1))
    a, b = read_run(tmp_path).records
    assert (a.balance.slowest_rank, a.balance.ranks, a.balance.iterations) == (2, 5, 3)
    assert a.balance.fastest < a.balance.mean < a.balance.slowest <= a.balance.seconds
    assert a.balance.slowest > 0.89 > a.totals.computing
    assert b.balance is None
    own = phases_of(a)["the solver's own set-up"]
    assert (own.slowest_rank, own.ranks) == (4, 5)
    assert own.slowest > 0.59
    for record in (a, b):
        names = list(phases_of(record))
        assert {"connection", "meshes", "mappings"} < set(names)
        assert names[-1] == REST
    assert ">rank 2: " in write_report(tmp_path).read_text()


@pytest.mark.parametrize(("fails_at", "compared"), [(0, False), (0.65, True)])
def test_a_failed_run_keeps_its_set_up_and_the_last_comparison(tmp_path, fails_at, compared):
    outcomes, _ = rank_outcomes(case(tmp_path), uneven(fails_at=fails_at), (3, 1))
    assert all("negative density" in str(outcome) for outcome in outcomes)
    a, _ = read_run(tmp_path).records
    assert a.status == "failed"
    # Rank 1 may fail before rank 0 has heard the last of the set-up's comparison.
    assert phases_of(a)["meshes"].ranks in ((3,) if compared else (1, 3))
    assert (a.balance is not None) == compared
    assert "<h3>Set-up</h3>" in write_report(tmp_path).read_text()


def test_the_set_up_is_on_disk_before_the_first_step(tmp_path):
    class Looks(Reactor):
        def step(self, t, dt, read):
            if self.first_time is None:
                self.seen = Path(f"awr-record/{self._side}.json").read_text()
            return super().step(t, dt, read)

    (first, _), _ = couple_ranks(case(tmp_path), lambda *own: react(*own, Looks), (2, 1))
    seen = json.loads(first.seen)
    assert seen["status"] == "running"
    assert {phase["ranks"] for phase in seen["setup"]} == {2}


def test_a_failure_late_in_the_set_up_leaves_the_phases_of_rank_0(tmp_path):
    config = case(tmp_path)
    (tmp_path / "precice-A-watchpoint-probe.log").mkdir()
    rank_outcomes(config, react, (2, 1))
    a = read_run(tmp_path).records[0]
    assert (a.participant, a.status, phases_of(a)["mappings"].ranks) == ("A", "failed", 1)
    assert "only its rank 0 is shown" in write_report(tmp_path).read_text()


def test_a_phase_counts_neither_those_within_it_nor_its_waits_as_work(monkeypatch):
    now = SimpleNamespace(time=0, waited=0)
    monkeypatch.setattr(timing, "time", SimpleNamespace(perf_counter=lambda: now.time))
    own = timing.Timing()
    own.watch(SimpleNamespace(waited=lambda: now.waited))
    now.time += 16
    own.name_gap("before")
    with own.phase("outer"):
        now.time += 1
        for _ in range(2):
            with own.phase("inner"):
                now.time += 4
                now.waited += 3
        now.time += 2
    found = {name: (phase.seconds, phase.working) for name, phase in own.phases.items()}
    assert found == {"before": (16, 16), "outer": (3, 3), "inner": (8, 2)}


class Counting:
    """Stands for ranks that all have the same times, and notes how long each message is."""

    def __init__(self):
        self.lengths = []

    def minimum(self, values):
        self.lengths.append(len(values))
        return np.asarray(values)

    sum = minimum


@pytest.mark.parametrize(("pace", "least", "most"), [(1e-3, 20, 26), (60, 100, 100)])
def test_ranks_are_compared_every_few_seconds_in_messages_of_two_numbers(pace, least, most):
    team, count = Counting(), 0
    survey = Survey(team, 0, 4096)
    for iteration in range(1, 100_001 if pace < 1 else 101):
        if survey.count_iteration():
            survey.of_computing(Reading(iteration * pace))
            count += 1
    assert least <= count <= most
    assert set(team.lengths) == {2}
