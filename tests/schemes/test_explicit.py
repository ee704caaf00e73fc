"""Explicit schemes: every value that a solver reads."""

import threading
import time

import pytest

import awr_coupling as awr
from support.network import Scheme, attempt, run, scripted, seen, solver, until, write_network

SERIAL, PARALLEL = "serial-explicit", "parallel-explicit"


def both_ways(folder, tag, order="AB", end=3, **options):
    config = write_network(folder, Scheme(tag, order, "AB BA", end=until(end), **options))
    a, b = scripted("A", 1, lambda t: 10 + t, "B"), scripted("B", 1, lambda t: 20 + t, "A")
    return [seen(steps) for steps in run(config, A=a, B=b)]


def test_in_series_the_second_reads_this_window_and_the_first_the_last(tmp_path):
    assert both_ways(tmp_path, SERIAL) == [
        [[20, 20, 20], [21, 21, 21], [22, 22, 22]],
        [[10, 10.5, 11], [11, 11.5, 12], [12, 12.5, 13]],
    ]


def test_either_participant_may_be_first(tmp_path):
    assert both_ways(tmp_path, SERIAL, "BA", end=2) == [
        [[20, 20.5, 21], [21, 21.5, 22]],
        [[10, 10, 10], [11, 11, 11]],
    ]


def test_in_parallel_both_read_the_last_windows_end(tmp_path):
    assert both_ways(tmp_path, PARALLEL) == [
        [[20, 20, 20], [21, 21, 21], [22, 22, 22]],
        [[10, 10, 10], [11, 11, 11], [12, 12, 12]],
    ]


@pytest.mark.parametrize(("tag", "second"), [(SERIAL, [0, 5.5, 11]), (PARALLEL, [0, 0, 0])])
def test_data_that_are_not_initialized_start_at_zero(tmp_path, tag, second):
    assert both_ways(tmp_path, tag, end=1, initialize=False) == [[[0, 0, 0]], [second]]


def test_the_last_window_is_cut_off_at_the_end_time(tmp_path):
    assert both_ways(tmp_path, SERIAL, end=1.5)[1] == [[10, 10.5, 11], [11, 11.25, 11.5]]


@pytest.mark.parametrize(
    ("tag", "substeps", "expected"),
    [
        (SERIAL, None, [[0, 4, 8], [8, 12, 16], [16, 28, 40], [40, 52, 64]]),
        (SERIAL, True, [[0, 1, 4], [4, 9, 16], [16, 25, 36], [36, 49, 64]]),
        (PARALLEL, None, [[0, 0, 0]] * 2 + [[16, 16, 16]] * 2),
        (PARALLEL, True, [[0, 0, 0]] * 2 + [[16, 16, 16]] * 2),
    ],
)
def test_inner_steps_are_seen_only_with_substeps_in_series(tmp_path, tag, substeps, expected):
    scheme = Scheme(tag, "AB", "AB", window=4, end=until(8), substeps=substeps)
    a, b = scripted("A", 1, lambda t: t * t), scripted("B", 2, reads="A")
    assert seen(run(write_network(tmp_path, scheme), A=a, B=b)[1]) == expected


@pytest.mark.parametrize("tag", [SERIAL, PARALLEL])
def test_no_checkpoint_is_needed_and_the_last_values_can_be_read_after_the_end(tmp_path, tag):
    def solve(name, peer):
        def steps(p):
            ids, states = p.set_mesh_vertices(f"{name}-Mesh", [(0, 0)]), []
            p.initialize()
            while p.is_coupling_ongoing():
                p.write_data(f"{name}-Mesh", f"{name}-Data", ids, [len(states) + 1])
                p.advance(0.5)
                states.append(p.is_time_window_complete())
            assert not p.requires_writing_checkpoint()
            assert not p.requires_reading_checkpoint()
            last = p.read_data(f"{name}-Mesh", f"{peer}-Data", ids, 0)[0]
            return states, last, p.get_max_time_step_size()

        return steps

    config = write_network(tmp_path, Scheme(tag, "AB", "AB BA", end=until(2), initialize=False))
    expected = ([False, True, False, True], 4, 0)
    assert run(config, A=solve("A", "B"), B=solve("B", "A")) == [expected, expected]


@pytest.mark.parametrize("tag", [SERIAL, PARALLEL])
def test_every_sample_arrives_from_a_sender_that_finalizes_while_the_receiver_sleeps(tmp_path, tag):
    last_step = threading.Event()

    def send(step):
        if step.end == 8:
            last_step.set()
        return step.end

    def receive(step):
        if step.start == 0:
            assert last_step.wait(60), "the sender waits for the receiver"
            time.sleep(0.1)
        step.read("A", 1)

    config = write_network(tmp_path, Scheme(tag, "AB", "AB", window=4, end=until(8), substeps=True))
    _, steps = run(config, A=solver("A", 1 / 64, send), B=solver("B", 1 / 64, receive))
    assert seen(steps) == [[step.end if tag == SERIAL else step.start // 4 * 4] for step in steps]
    assert len(steps) == 512


def test_a_participant_that_only_sends_does_not_run_far_ahead(tmp_path):
    reached = [0]

    def send(step):
        reached.append(step.end)
        return 0

    def receive(step):
        time.sleep(0.002)
        assert reached[-1] <= step.end + 3

    config = write_network(tmp_path, Scheme(SERIAL, "AB", "AB", end=until(30)))
    run(config, A=solver("A", 1, send), B=solver("B", 1, receive))


@pytest.mark.parametrize("windows", [1, 10**7])
def test_a_participant_that_only_sends_hears_of_the_receivers_failure(tmp_path, windows):
    config = write_network(tmp_path, Scheme(SERIAL, "AB", "AB", end=until(windows)))
    a, b = attempt(config, A=scripted("A", 1, lambda t: t), B=solver("B", 1, lambda step: 1 / 0))
    assert isinstance(b, ZeroDivisionError)
    assert isinstance(a, awr.PeerError)
    assert '"B" failed: ZeroDivisionError' in str(a)
