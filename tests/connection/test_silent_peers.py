"""A host that falls silent is noticed. A peer that only takes its time is not declared dead."""

import os
import shutil
import signal
import subprocess
import sys
import time
from contextlib import ExitStack

import psutil
import pytest

from support.configs import JACOBI, iterations, write_config
from support.processes import ROOT, Started, run, wait_until

SOLVER = [sys.executable, ROOT / "tests/support/rank_solver.py"]
SILENCE, PAUSE = 2, 5
INTERFACE = "awr0"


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


class Hosts:
    """Two new network namespaces, joined only to each other. They go with their processes."""

    def __init__(self, stack):
        if missing := [tool for tool in ("ip", "nsenter", "unshare") if not _find(tool)]:
            pytest.skip(f"Network namespaces need the programs {missing}.")
        for flags in ("-n", "-rn"):
            attempt = subprocess.run(["unshare", flags, "true"], capture_output=True, timeout=60)
            if attempt.returncode == 0:
                break
        else:
            pytest.skip(f"No right to make a network namespace: {attempt.stderr.decode()}")
        self._user = ["--user", "--preserve-credentials"] if flags == "-rn" else []
        self._holders = []
        self._hold(stack, ["unshare", flags])
        self._hold(stack, self.on(0, "unshare", "-n"))
        peer = ["peer", "name", INTERFACE, "netns", self._holders[1]]
        self.ip(0, "link", "add", INTERFACE, "type", "veth", *peer)
        for host in (0, 1):
            self.ip(host, "address", "add", f"192.0.2.{host + 1}/30", "dev", INTERFACE)
            self.ip(host, "link", "set", INTERFACE, "up")
            self.ip(host, "link", "set", "lo", "up")

    def on(self, host, *command):
        return ["nsenter", "--target", self._holders[host], *self._user, "--net", *command]

    def ip(self, host, *arguments):
        run(self.on(host, _find("ip"), *arguments))

    def _hold(self, stack, unshare):
        holder = stack.enter_context(Started([*unshare, "sh", "-c", "echo ready; exec sleep 600"]))
        wait_until(lambda: "ready" in holder.output)
        self._holders.append(holder.process.pid)


def _find(tool):
    return shutil.which(tool, path=f"{os.environ['PATH']}:/usr/sbin:/sbin")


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
