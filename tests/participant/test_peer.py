"""Meeting the peer, and losing it."""

import socket
import threading

import pytest

import awr_coupling as awr
from support.configs import JACOBI, PIPELINED, SCHEMES, iterations, write_config
from support.pairs import Side, couple, idle, outcomes

ADDRESS = ".awr-A+B.address"


def finishes(name):
    return lambda p: (idle(name)(p), p.get_time())[1]


@pytest.mark.parametrize("scheme", SCHEMES)
def test_the_survivor_names_the_peer_and_its_error(tmp_path, scheme):
    def crashes(p):
        Side(p, "A").start()
        raise ZeroDivisionError("the mesh has folded")

    a, b = outcomes(write_config(tmp_path, scheme), crashes, idle("B"))
    assert isinstance(a, ZeroDivisionError)
    assert isinstance(b, awr.PeerError)
    assert str(b) == 'The participant "A" failed: ZeroDivisionError: the mesh has folded'


def test_after_a_fatal_error_calls_say_so_and_finalize_returns(tmp_path):
    def survivor(p):
        side = Side(p, "B").start()
        with pytest.raises(awr.PeerError, match=r'"A" finalized .* before the coupling was over'):
            side.read(1)
        for call in (lambda: side.write([0]), lambda: p.advance(1), p.is_coupling_ongoing):
            with pytest.raises(
                awr.UsageError, match=r'after the run had failed with PeerError.*"A"'
            ):
                call()
        p.finalize()

    couple(write_config(tmp_path, PIPELINED), lambda p: Side(p, "A").start(), survivor)


@pytest.mark.parametrize("scheme", [PIPELINED, JACOBI])
def test_both_sides_may_stop_early_together(tmp_path, scheme):
    def solver(name):
        return lambda p: (Side(p, name).start().step(1), p.get_time())[1]

    config = write_config(tmp_path, scheme, iterations(1), end=5)
    assert couple(config, solver("A"), solver("B")) == (1, 1)


def test_different_configurations_are_refused_with_their_difference(tmp_path):
    files = write_config(tmp_path, window=0.5), write_config(tmp_path, window=0.25, name="b.xml")
    a, b = outcomes(files, idle("A"), idle("B"))
    assert isinstance(a, awr.ConfigError)
    assert 'schemes[0].window_size: 0.5 for "A", 0.25 for "B"' in str(a)
    assert 'schemes[0].window_size: 0.25 for "B", 0.5 for "A"' in str(b)


def test_comments_and_launches_may_differ(tmp_path):
    launch = ('<!-- mine --><launch command="a"/>', "")
    files = write_config(tmp_path), write_config(tmp_path, launch=launch, name="b.xml")
    assert couple(files, finishes("A"), finishes("B")) == (1, 1)


def test_a_mesh_without_vertices_cannot_be_mapped_from(tmp_path):
    a, b = outcomes(write_config(tmp_path), lambda p: Side(p, "A", []).start([]), idle("B"))
    assert '"A-Mesh" has no vertices' in str(b)
    assert '"A-Mesh" has no vertices' in str(a)


@pytest.mark.parametrize("name", "AB")
def test_a_side_that_is_alone_gives_up_at_its_timeout(tmp_path, name):
    config = write_config(tmp_path, replace=[("acceptor=", 'connection-timeout="0.1" acceptor=')])
    with pytest.raises(awr.PeerError, match=f'"{name}" waited 0.1 s for "." in .*{tmp_path.name}'):
        idle(name)(awr.Participant(name, config))
    assert [file.name for file in tmp_path.iterdir()] == [config.name]


@pytest.mark.parametrize("late", "AB")
@pytest.mark.parametrize("content", ["127.0.0.1 {port} " + "00" * 32 + " here", "", "garbled"])
def test_a_file_left_by_a_killed_run_is_passed_over(tmp_path, late, content):
    def solver(name):
        def solve(p):
            if name == late:
                threading.Event().wait(0.1)
            return finishes(name)(p)

        return solve

    with socket.socket() as closed:  # It holds a port at which nobody listens.
        closed.bind(("127.0.0.1", 0))
        (tmp_path / ADDRESS).write_text(content.format(port=closed.getsockname()[1]))
        assert couple(write_config(tmp_path), solver("A"), solver("B")) == (1, 1)
    assert not (tmp_path / ADDRESS).exists()


def test_mpi_falls_back_to_sockets_and_says_so(tmp_path, caplog):
    assert couple(write_config(tmp_path, m2n="mpi"), finishes("A"), finishes("B")) == (1, 1)
    assert '"A" uses sockets in place of <m2n:mpi>, because "B" is not in' in caplog.text
