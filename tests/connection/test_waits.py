"""A long wait says whom it is for, and since when."""

import re
import signal

import pytest

from awr_coupling.connection import deadline
from support.configs import JACOBI, iterations, write_config
from support.pairs import Side
from support.processes import MPIRUN, Started, run, wait_until
from support.ranks import couple_ranks
from support.scripts import solver

SINCE = r", since \d{4}-\d\d-\d\d \d\d:\d\d:\d\d"


@pytest.fixture(autouse=True)
def _reminding_soon(monkeypatch):
    monkeypatch.setattr(deadline, "_FIRST_REMINDER_SECONDS", 0.05)


def test_a_stopped_peer_is_named_and_the_run_goes_on_afterwards(tmp_path):
    write_config(tmp_path)
    body = """
        awr.connection.deadline._FIRST_REMINDER_SECONDS = 0.2
        side = Side(awr.Participant(name, CONFIG), name).start()
        print("connected", flush=True)
        if name == "A":
            os.kill(os.getpid(), signal.SIGSTOP)
        side.run_out()
    """
    command = solver(tmp_path, body)
    line = re.compile(f'connected.*"B" is waiting for the participant "A"{SINCE}', re.DOTALL)
    with Started([*command, "A"], tmp_path) as a, Started([*command, "B"], tmp_path) as b:
        wait_until(lambda: line.search(b.output))
        wait_until(lambda: a.process.send_signal(signal.SIGCONT) or a.process.poll() is not None)
        assert (a.finish().returncode, b.finish().returncode) == (0, 0)


@pytest.mark.parametrize("closing", [False, True], ids=["stepping", "closing"])
def test_a_rank_that_loops_is_named(tmp_path, caplog, closing):
    def solve(p, name, comm):
        side = Side(p, name, [(comm.rank, 0)]).start()
        if (name, comm.rank) == ("A", 1):
            caplog.clear()
            line = f'Rank 0 of "A" is waiting for rank 1 of the participant "A".*{SINCE}'
            wait_until(lambda: re.search(line, caplog.text))
        if not closing:
            side.run_out()

    couple_ranks(write_config(tmp_path, JACOBI, iterations(1)), solve, (2, 1))


def test_a_peer_with_long_steps_draws_a_few_lines_in_the_whole_run(caplog):
    remind = deadline.Reminder("A", 0, 1)
    for _ in range(100):
        for tick in range(1, 17):
            remind(tick * 0.05, ['the participant "B"'])
    assert len(caplog.records) == 5  # After 1, 2, 4, 8 and 16 ticks.


@pytest.mark.parametrize("m2n", ["mpi", "sockets"])
def test_under_one_mpirun_a_peer_that_never_initializes_is_given_up(tmp_path, m2n):
    write_config(tmp_path, m2n=m2n, replace=[("acceptor=", 'connection-timeout="2" acceptor=')])
    body = """
        MPI.COMM_WORLD.Barrier()
        side = Side(awr.Participant(name, CONFIG), name)
        side.start() if name == "A" else time.sleep(300)
    """
    command = solver(tmp_path, body, "from mpi4py import MPI")
    job = [*MPIRUN, "-n", 1, *command, "A", ":", "-n", 1, *command, "B"]
    result = run(job, tmp_path, check=False)
    assert result.returncode != 0
    assert 'PeerError: "A" waited 2 s for the participant "B" to call initialize()' in result.stdout
