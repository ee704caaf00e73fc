"""Ranks that disagree about their places get an error, and never couple a part of the mesh."""

import threading

import pytest

import awr_coupling as awr
from support.configs import write_config
from support.pairs import Side, couple, idle
from support.processes import wait_until
from support.threads import collect, start


def start_a(config, rank, size):
    return start(config, "A", lambda p: Side(p, "A", [(rank, 0)]).start().run_out(), rank, size)


def files(folder):
    return list(folder.glob(".awr*-of-*"))


@pytest.mark.parametrize(
    "places",
    [
        [(0, 2), (1, 3)],
        [(0, 3), (1, 2)],
        [(0, 1), (1, 2)],
        [(0, 2), (2, 3)],
        [(0, 5), (1, 5), (2, 5), (3, 5), (4, 6)],
    ],
    ids=str,
)
def test_ranks_with_different_sizes_and_their_peer_are_told_both(tmp_path, places):
    config = write_config(tmp_path)
    ranks = [start_a(config, *place) for place in places]
    for error in collect([*ranks, start(config, "B", idle("B"))], 30):
        assert isinstance(error, awr.CouplingError)
        assert f"of {places[0][1]}" in str(error)
        assert f"of {places[-1][1]}" in str(error)
    assert not list(tmp_path.glob(".awr*"))


def test_a_rank_that_comes_after_the_others_have_started_fails_the_run(tmp_path):
    config, started = write_config(tmp_path), threading.Event()

    def alone(p):
        side = Side(p, "A").start()
        started.set()
        wait_until(lambda: any(file.read_text() for file in tmp_path.glob(".awr*1-of-2")))
        side.run_out()

    early = [start(config, "A", alone, 0, 1), start(config, "B", idle("B"))]
    assert started.wait(30)
    late = start_a(config, 1, 2)
    for error in collect([*early, late], 30):
        assert "rank 0 of 1 and rank 1 of 2" in str(error)


@pytest.mark.parametrize(("twice", "size"), [(0, 1), (1, 2), (1, 3)])
def test_a_rank_that_is_given_twice_is_named_to_all(tmp_path, twice, size):
    config = write_config(tmp_path)
    first = start_a(config, twice, size)
    wait_until(lambda: any(file.read_text() for file in files(tmp_path)))
    errors = collect([start_a(config, twice, size)], 30)
    others = [start_a(config, rank, size) for rank in range(size) if rank != twice]
    errors += collect([first, *others, start(config, "B", idle("B"))], 30)
    for error in errors:
        assert f'Two processes are rank {twice} of {size} of "A"' in str(error)


def test_the_files_of_a_killed_run_of_any_size_stop_nobody(tmp_path):
    for place in ("0-of-1", "0-of-2", "1-of-2"):
        (tmp_path / f".awr-A+with+B.{place}").write_text("process 1 on here\t\nan old error\n")
    couple(write_config(tmp_path), idle("A"), idle("B"))
    assert not files(tmp_path)
