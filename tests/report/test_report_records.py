import json
from pathlib import Path

import pytest

from awr_coupling import CouplingError
from awr_coupling.report import read_run
from report.made_up import record, spread, write


def names(run):
    return [each.participant for each in run.records]


def test_a_whole_run_has_no_notices_and_is_found_from_its_configuration(tmp_path):
    (write(tmp_path, record("B"), record("A")) / "awr-config.xml").touch()
    run = read_run(tmp_path / "awr-config.xml")
    assert (names(run), run.status, run.notices) == (["A", "B"], "finished", [])


def test_a_folder_without_a_record_is_refused_with_the_cure(tmp_path):
    with pytest.raises(CouplingError, match=r"no record in .*awr-record.*run the case first"):
        read_run(tmp_path)
    with pytest.raises(CouplingError, match="absent does not exist"):
        read_run(tmp_path / "absent")


@pytest.mark.parametrize(
    ("tree", "words"),
    [
        ({"format": 2}, "has format 2, but this awr-coupling reads format 1"),
        ("", "is damaged"),
        (json.dumps(record("B"))[:200], "is damaged"),
        ("[" * 100_000, "is damaged"),
        ("[]", "format is missing"),
        (record("B", ranks="2"), "ranks is '2'"),
        (record("B", ranks=0), "out of range"),
        (record("B", status="fine"), "status is 'fine'"),
        (record("B", seconds=float("nan")), "totals.seconds is nan"),
        (record("B", seconds=1e308), "a time is out of range"),
        (record("B", totals=None), "totals is missing"),
        (record("B", shapes=[[True]]), "iterations[0].shapes[0] is [True]"),
        (record("B", measures=[]), "iteration 1 of window 1 lacks a residual"),
        (record("B", balance=spread(2, 1, iterations=6)), "a rank is out of range"),
        (record("B", ranks=4, setup=[spread(2, 1)]), "setup[0].name is missing"),
        (record("C"), '"C" is not in its own scheme'),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "",
)
def test_a_bad_file_is_named_and_the_others_are_still_used(tmp_path, tree, words):
    with pytest.raises(CouplingError, match=r"0\.json") as refusal:
        read_run(write(tmp_path, tree))
    assert words in str(refusal.value)
    run = read_run(write(tmp_path, tree, record("A")))
    assert names(run) == ["A"]
    assert words in run.notices[0]
    assert 'no record of "B"' in run.notices[1]


def test_a_record_of_an_earlier_run_is_left_out(tmp_path):
    run = read_run(write(tmp_path, record("A", run="old", started=1.6e9), record("B")))
    assert names(run) == ["B"]
    assert '"A" is from another run, started 2020-09-1' in run.notices[0]


@pytest.mark.parametrize(
    ("status", "words"),
    [
        ("failed", '"B" failed after 2 windows: negative density'),
        ("stopped", '"B" stopped after 2 windows'),
        ("running", '"B" is still running, or was killed'),
    ],
)
def test_a_run_that_did_not_finish_says_so(tmp_path, status, words):
    run = read_run(
        write(tmp_path, record("A"), record("B", status=status, error="negative density"))
    )
    assert run.status == status
    assert [notice[: len(words)] for notice in run.notices] == [words]


def test_each_scheme_has_its_own_participants(tmp_path):
    third = record("C", kind="serial-explicit", participants=["A", "C"])
    run = read_run(write(tmp_path, record("A"), record("B"), third))
    assert [[each.participant for each in one.records] for one in run.couplings] == [
        ["A", "B"],
        ["C"],
    ]
    assert not run.notices


def test_a_run_is_found_from_within_its_record(tmp_path, monkeypatch):
    folder = write(tmp_path, record("A"), record("B")) / "awr-record"
    assert names(read_run(folder / "0.json")) == ["A", "B"]
    monkeypatch.chdir(folder)
    assert names(read_run(Path())) == ["A", "B"]
