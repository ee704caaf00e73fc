"""A host that falls silent is noticed. A peer that only takes its time is not declared dead."""

import signal
import sys
import time
from contextlib import ExitStack

import psutil

from support.configs import JACOBI, iterations, write_config
from support.hosts import INTERFACE, Hosts
from support.processes import ROOT, Started, wait_until

SOLVER = [sys.executable, ROOT / "tests/support/rank_solver.py"]
SILENCE, PAUSE = 2, 5


def case(folder, attributes="", **options):
    folder.mkdir()
    replace = [("acceptor=", f'silence-timeout="{SILENCE}" {attributes} acceptor=')]
    write_config(folder, JACOBI, iterations(2), replace=replace, **options)
    return folder


def test_a_peer_that_sleeps_holds_the_gil_or_is_stopped_is_not_declared_dead(tmp_path):
    with ExitStack() as stack:
        jobs = []
        for mishap in ("sleeps", "holds-the-gil", "is-stopped"):
            # What is sent to a stopped process fills the kernel's buffers.
            size = f"--vertices={200_000 if mishap == 'is-stopped' else 2}"
            folder = case(tmp_path / mishap)
            for options in (["A"], ["B", f"--mishap={mishap}", f"--seconds={PAUSE}"]):
                command = [*SOLVER, *options, size, "--place", 0, 1]
                jobs.append(stack.enter_context(Started(command, folder)))
        stopped = psutil.Process(jobs[-1].process.pid)
        wait_until(lambda: stopped.status() == psutil.STATUS_STOPPED)
        time.sleep(PAUSE)
        stopped.send_signal(signal.SIGCONT)
        for job in jobs:
            result = job.finish()
            assert result.returncode == 0, result.stdout
            assert "ends with 1.500000" in result.stdout


def test_two_hosts_couple_and_both_end_with_a_message_when_their_link_is_cut(tmp_path):
    with ExitStack() as stack:
        hosts = Hosts(stack)

        def start(name, end, *b_options):
            folder = case(tmp_path / name, f'network="{INTERFACE}"', end=end)
            commands = (
                hosts.on(0, *SOLVER, "A", "--place", 0, 1),
                hosts.on(1, *SOLVER, "B", "--place", 0, 1, *b_options),
            )
            return [stack.enter_context(Started(command, folder)) for command in commands]

        for job in start("whole", 1):
            assert "ends with 1.500000" in job.finish().stdout

        # One pair has data in flight at the cut. In the other, A waits and nothing is sent.
        busy = start("busy", 1e9)
        waiting, computing = start("quiet", 1e9, "--mishap=is-stopped")
        wait_until(lambda: all("under way" in job.output for job in (*busy, waiting)))
        stopped = psutil.Process(computing.process.pid)
        wait_until(lambda: stopped.status() == psutil.STATUS_STOPPED)
        hosts.ip(1, "link", "set", INTERFACE, "down")

        for job, peer in zip((*busy, waiting, computing), "BABA", strict=True):
            if job is computing:
                stopped.send_signal(signal.SIGCONT)
            result = job.finish(timeout=30)
            assert result.returncode == 1
            assert f'"{peer}"' in result.stdout.splitlines()[-1], result.stdout
            assert "silence-timeout" in result.stdout.splitlines()[-1], result.stdout
