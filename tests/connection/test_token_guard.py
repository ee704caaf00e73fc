"""Only a run's own ranks get through its listeners. The tests call only ports of their own."""

import socket
import stat
import struct
from contextlib import ExitStack

import pytest

import awr_coupling as awr
from support.configs import write_config
from support.pairs import Side
from support.processes import wait_until
from support.ranks import couple_ranks, rank_outcomes

BETWEEN_PARTICIPANTS = ".awr-A+B.address", ("B", 0)
BETWEEN_RANKS = ".awr-A+rank+0.address", ("A", 1)
both_listeners = pytest.mark.parametrize(
    ("file_name", "caller"), [BETWEEN_PARTICIPANTS, BETWEEN_RANKS], ids=["participants", "ranks"]
)


def echo(p, name, comm):
    side = Side(p, name, [(comm.rank, 0)]).start([comm.rank + 1])
    side.run_out([comm.rank + 1])
    return side.read(0)[0]


def run_after(folder, file_name, caller, visit):
    """Hold back one rank until `visit` has been to the listener that waits for it."""

    def solve(p, name, comm):
        with ExitStack() as stack:
            if (name, comm.rank) == caller:
                wait_until((folder / file_name).exists)
                visit(folder / file_name, stack)
            return echo(p, name, comm)

    assert couple_ranks(write_config(folder), solve, (2, 2)) == ([1, 2], [1, 2])
    assert not list(folder.glob(".awr*"))


@both_listeners
def test_the_token_is_new_each_time_private_and_for_loopback(tmp_path, file_name, caller):
    tokens = set()

    def look(file, stack):
        host, _, token, _ = file.read_text().split()
        assert (host, stat.S_IMODE(file.stat().st_mode)) == ("127.0.0.1", 0o600)
        assert len(bytes.fromhex(token)) >= 16
        tokens.add(token)

    for _ in range(2):
        run_after(tmp_path, file_name, caller, look)
    assert len(tokens) == 2


@both_listeners
def test_strangers_are_dropped_and_told_nothing(tmp_path, file_name, caller):
    def call(file, stack):
        port = int(file.read_text().split()[1])

        def connect():
            return stack.enter_context(socket.create_connection(("127.0.0.1", port), timeout=60))

        connect()  # This one stays, and says nothing.
        connect().sendall(b"hello")
        connect().close()
        wrong = connect()
        wrong.sendall(bytes(16) + struct.pack("<I", caller[1]))
        assert wrong.recv(1) == b""

    run_after(tmp_path, file_name, caller, call)


def test_another_runs_participant_does_not_get_in(tmp_path):
    def call_with_another_token(file, stack):
        # Its own acceptor is dead, and this run's has been given the same port.
        other = tmp_path / "other"
        other.mkdir()
        host, port, token, host_name = file.read_text().split()
        (other / file.name).write_text(f"{host} {port} {token[::-1]} {host_name}")
        config = write_config(other, replace=[("acceptor=", 'connection-timeout="0.2" acceptor=')])
        with pytest.raises(awr.PeerError, match=r'waited 0\.2 s for "A"'):
            Side(awr.Participant("B", config), "B").start()

    run_after(tmp_path, *BETWEEN_PARTICIPANTS, call_with_another_token)


@pytest.mark.parametrize("file_name", [BETWEEN_PARTICIPANTS[0], BETWEEN_RANKS[0]])
def test_a_silent_program_at_a_killed_runs_port_holds_nobody_up(tmp_path, file_name):
    with socket.create_server(("127.0.0.1", 0)) as silent:
        silent.settimeout(60)
        stale = f"127.0.0.1 {silent.getsockname()[1]} {'00' * 32} {socket.gethostname()}"
        (tmp_path / file_name).write_text(stale)

        def solve(p, name, comm):
            with ExitStack() as stack:
                if (name, comm.rank) == ("A", 0):  # It listens only once the stale file was tried.
                    stack.enter_context(silent.accept()[0])
                return echo(p, name, comm)

        assert couple_ranks(write_config(tmp_path), solve, (2, 2)) == ([1, 2], [1, 2])


def test_an_unknown_network_interface_is_named_beside_those_that_exist(tmp_path):
    config = write_config(tmp_path, replace=[("acceptor=", 'network="absent0" acceptor=')])
    (error,), _ = rank_outcomes(config, echo, (1, 1), absent=[("B", 0)])
    assert isinstance(error, awr.ConfigError)
    assert 'network="absent0"' in str(error)
    assert '"lo"' in str(error)
