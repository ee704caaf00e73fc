"""When one rank of several goes wrong, every rank of both participants ends and can say why."""

import sys
import threading
from contextlib import ExitStack

import numpy as np
import pytest

import awr_coupling as awr
from support.configs import JACOBI, SCHEMES, iterations, measure, write_config
from support.pairs import Side
from support.processes import ROOT, Started
from support.ranks import couple_ranks, rank_outcomes

SOLVER = [sys.executable, ROOT / "tests/support/rank_solver.py"]
SIZES = (3, 2)


def started(p, name, comm):
    return Side(p, name, [(comm.rank, 0)]).start()


def idle(p, name, comm):
    started(p, name, comm).run_out()


def assert_all_say(errors, kind, *words):
    for error in errors:
        assert isinstance(error, kind), errors
        assert all(word in str(error) for word in words), errors


def config_of(folder, scheme, **options):
    children = "" if "explicit" in scheme else measure("U")
    return write_config(folder, scheme, children, end=3, **options)


@pytest.mark.parametrize("scheme", [*SCHEMES, "serial-explicit", "parallel-explicit"])
@pytest.mark.parametrize("culprit", [0, 2])
def test_every_survivor_names_the_participant_and_its_error(tmp_path, scheme, culprit):
    def solve(p, name, comm):
        side = started(p, name, comm)
        side.step(0.5)
        if (name, comm.rank) == ("A", culprit):
            raise ZeroDivisionError("the mesh has folded")
        side.run_out()

    a, b = rank_outcomes(config_of(tmp_path, scheme), solve, SIZES)
    assert isinstance(a.pop(culprit), ZeroDivisionError)
    assert_all_say(a + b, awr.PeerError, '"A"', "ZeroDivisionError: the mesh has folded")


def test_a_nan_is_named_on_its_rank_and_to_all_others(tmp_path):
    def solve(p, name, comm):
        side = started(p, name, comm)
        side.step(0.25)
        side.run_out([np.nan if (name, comm.rank) == ("B", 1) else 0])

    a, b = rank_outcomes(write_config(tmp_path), solve, SIZES)
    assert isinstance(b[1], awr.UsageError)
    assert_all_say(a + b, awr.CouplingError, 'NaN for "V" at vertex 0', "t=0.25")


@pytest.mark.parametrize("scheme", SCHEMES)
def test_divergence_on_one_rank_stops_all_early(tmp_path, scheme):
    counts = []

    def solve(p, name, comm):
        side = started(p, name, comm)
        for count in range(1, 1000):
            counts.append(count)
            side.step(1, [(-3.0) ** count if (name, comm.rank) == ("A", 2) else 1])

    a, b = rank_outcomes(write_config(tmp_path, scheme), solve, SIZES)
    assert any(isinstance(error, awr.ConvergenceError) for error in a + b)
    assert_all_say(a + b, awr.CouplingError, "diverges", "relaxation", "shorter window")
    assert max(counts) < 50


def test_unconverged_windows_are_reported_once_also_in_the_summary(tmp_path, caplog):
    def solve(p, name, comm):
        side = started(p, name, comm)
        for count in range(1, 7):
            side.step(1, [count * comm.rank])
        return p.get_last_iteration().converged

    config = write_config(tmp_path, JACOBI, measure("U") + iterations(2), end=3)
    assert couple_ranks(config, solve, SIZES) == ([False] * 3, [False] * 2)
    assert caplog.text.count("Window 1 was accepted at <max-iterations> (2) without") == 1
    assert caplog.text.count("3 of 3 windows") == 1


def test_a_rank_that_leaves_early_is_named_and_later_calls_say_so(tmp_path):
    def solve(p, name, comm):
        side = started(p, name, comm)
        if (name, comm.rank) == ("A", 1):
            return
        with pytest.raises(awr.PeerError, match=r'"A".* finalized .*before the coupling was over'):
            side.run_out()
        with pytest.raises(awr.UsageError, match="after the run had failed"):
            p.advance(1)
        p.finalize()

    couple_ranks(write_config(tmp_path, end=3), solve, SIZES)


@pytest.mark.parametrize("scheme", SCHEMES)
def test_ranks_that_take_different_steps_are_told_so(tmp_path, scheme):
    def solve(p, name, comm):
        side = started(p, name, comm)
        while p.is_coupling_ongoing():
            side.step(0.25 if (name, comm.rank) == ("A", 1) else 0.5)

    a, b = rank_outcomes(write_config(tmp_path, scheme), solve, SIZES)
    assert_all_say(a + b, awr.CouplingError, "same step sizes")


@pytest.mark.parametrize("odd", [("B", 0), ("B", 1)], ids=["a participant", "one rank"])
def test_a_different_configuration_is_refused_by_all_with_the_difference(tmp_path, odd):
    usual, other = write_config(tmp_path, window=0.5), write_config(tmp_path, name="other.xml")

    def file_of(name, rank):
        return other if (name, rank) >= odd else usual

    a, b = rank_outcomes(file_of, idle, SIZES)
    assert_all_say(a + b, awr.CouplingError, "window_size", "0.5", "1.0")


@pytest.mark.parametrize("absent", [("A", 0), ("A", 2), ("B", 0), ("B", 1)], ids=str)
def test_without_one_rank_the_others_give_up_at_their_timeout(tmp_path, absent):
    config = write_config(tmp_path, replace=[("acceptor=", 'connection-timeout="0.2" acceptor=')])
    a, b = rank_outcomes(config, idle, SIZES, absent=[absent])
    errors = [error for error in a + b if error is not None]
    assert len(errors) == 4
    assert_all_say(errors, awr.PeerError)
    assert any("waited 0.2 s" in str(error) and f'"{absent[0]}"' in str(error) for error in errors)
    assert not list(tmp_path.glob(".awr*"))


@pytest.mark.parametrize("sizes", [(1, 1), (2, 2)], ids=str)
def test_every_sample_of_a_sender_that_finalizes_reaches_a_sleeping_receiver(tmp_path, sizes):
    steps, count = 64, 20_000  # Together they are more than the kernel's buffers hold.
    sent = threading.Semaphore(0)

    def solve(p, name, comm):
        x = np.arange(comm.rank, count, comm.size)
        side = Side(p, name, np.column_stack([x, 0 * x])).start(0 * x)
        if name == "B":
            assert sent.acquire(timeout=60)
            threading.Event().wait(0.2)
        for step in range(1, steps + 1):
            if name == "B":
                np.testing.assert_array_equal(side.read(1 / steps), step * count + x)
            elif step == steps:
                sent.release()
            side.step(1 / steps, step * count + x)
        return p.get_time()

    substeps = [('from="A" to="B" initialize', 'from="A" to="B" substeps="true" initialize')]
    config = write_config(tmp_path, "serial-explicit", "", replace=substeps)
    a, b = couple_ranks(config, solve, sizes)
    assert set(a + b) == {1}


def test_when_a_rank_is_killed_all_other_processes_exit_and_name_its_participant(tmp_path):
    write_config(tmp_path)
    with ExitStack() as stack:

        def start(name, rank, *options):
            command = [*SOLVER, name, "--place", rank, 2, *options]
            return stack.enter_context(Started(command, tmp_path))

        start("A", 1, "--mishap=is-killed", "--on-rank=1")
        for survivor in [start("A", 0), start("B", 0), start("B", 1)]:
            result = survivor.finish()
            assert result.returncode == 1
            assert '"A"' in result.stdout.splitlines()[-1]
            assert "killed" in result.stdout.splitlines()[-1]
