"""A rank with more sockets than its limit on open files allows."""

import errno
import re
import socket
import sys
import textwrap

import pytest

import awr_coupling as awr
from awr_coupling.connection import sockets
from awr_coupling.connection.deadline import Deadline
from support.configs import write_config
from support.processes import Started, run
from support.scripts import solver

HEAD = """
import os, resource, select, subprocess, sys
from concurrent.futures import ThreadPoolExecutor
from awr_coupling import PeerError
from awr_coupling.connection import sockets
from awr_coupling.connection.deadline import Deadline

sockets._needs_sentinel = lambda host: True  # As between hosts.
deadline = Deadline("A", "its test", 30)

def limit(*limits):
    if limits:
        resource.setrlimit(resource.RLIMIT_NOFILE, limits)
    return resource.getrlimit(resource.RLIMIT_NOFILE)[0]

def link(count):
    with sockets.Listener("lo") as listener, ThreadPoolExecutor() as pool:
        accepted = pool.submit(listener.accept, range(count), deadline)
        dialled = [sockets.dial(listener.address, rank, deadline) for rank in range(count)]
        lines = accepted.result()
    for rank, line in enumerate(dialled):
        line.data.send(b"%d" % rank)
        assert lines[rank].data.recv(9) == b"%d" % rank
    return dialled, lines

def fill(leave=0):
    taken = []
    try:
        while True:
            taken.append(os.open(os.devnull, os.O_RDONLY))
    except OSError:
        for descriptor in taken[:leave]:
            os.close(descriptor)

def refusal(call, *arguments):
    try:
        call(*arguments)
    except PeerError as error:
        return error
"""


def output(body):
    return run([sys.executable, "-c", HEAD + textwrap.dedent(body)]).stdout


def test_the_soft_limit_rises_as_needed_and_the_solver_can_still_select():
    body = """
        limit(1024, 4096)
        few = link(10)
        print(limit())
        many = link(400)  # Both ends are here, so that is 1,600 descriptors.
        print(limit())
        own = [os.open(os.devnull, os.O_RDONLY) for _ in range(700)]
        print(len(select.select(own, [], [], 0)[0]))
        count = "import os; print(len(os.listdir('/proc/self/fd')))"
        print(int(subprocess.check_output([sys.executable, "-c", count], close_fds=False)))
    """
    after_few, after_many, selected, inherited = map(int, output(body).split())
    assert after_few == 1024
    assert 1600 < after_many < 2600
    assert selected == 700
    assert inherited < 10


@pytest.mark.parametrize(("hard", "links"), [(512, 100), (1100, 250)])
def test_a_hard_limit_that_just_suffices_is_used_in_full(hard, links):
    assert output(f"limit(32, {hard}); print(len(link({links})[1]))") == f"{links}\n"


def test_a_solver_that_has_used_up_the_soft_limit_can_link():
    assert output("limit(64, 4096); fill(); print(len(link(3)[1]))") == "3\n"


def test_at_the_hard_limit_a_listener_says_how_many_it_needs():
    text = output("""
        limit(64, 256)
        print(refusal(sockets.Listener("lo").accept, range(300), deadline))
    """)
    needed = re.search(r"needs (\d+) open files, 600 of them .* only 256\b", text)
    assert needed, text
    assert 600 < int(needed[1]) < 650
    assert "`ulimit -n 1024`" in text
    assert "Slurm" in text


@pytest.mark.parametrize(
    "call",
    [
        "fill(); print(refusal(sockets.Listener, 'lo'))",
        "fill(1); print(refusal(sockets.Listener, 'lo'))",
        "fill(); print(refusal(sockets.interface_address, 'absent0'))",
        "own = sockets.Listener('lo'); fill()\n"
        "print(refusal(sockets.dial, own.address, 0, deadline))",
    ],
    ids=["selector", "server", "interface", "dial"],
)
def test_every_call_that_meets_the_hard_limit_names_the_cure(call):
    text = output(f"limit(64, 64); {call}")
    assert "needs more than 64 open files" in text
    assert "`ulimit -n 128`" in text
    assert "network=" not in text


def test_a_full_table_of_the_kernel_is_named(monkeypatch):
    def refuse(self):
        raise OSError(errno.ENFILE, "Too many open files in system")

    monkeypatch.setattr(socket.socket, "accept", refuse)
    with (
        sockets.Listener("lo") as listener,
        socket.create_connection(listener.address[:2], timeout=30),
        pytest.raises(awr.PeerError, match=r"fs\.file-max"),
    ):
        listener.accept([0], Deadline("A", "its test", 30))


def test_the_peer_of_a_rank_at_its_hard_limit_is_told_the_cure(tmp_path):
    write_config(tmp_path)
    body = """
        import resource
        from concurrent.futures import ThreadPoolExecutor

        def solve(rank, size):
            with awr.Participant(name, CONFIG, rank, size) as p:
                x = range(20) if name == "A" else [rank]
                Side(p, name, [(i, 0) for i in x]).start(list(x))

        if name == "A":  # It has room for the first link, but not for one to each rank of B.
            resource.setrlimit(resource.RLIMIT_NOFILE, (48, 48))
            solve(0, 1)
        with ThreadPoolExecutor(20) as pool:
            for rank in [pool.submit(solve, rank, 20) for rank in range(20)]:
                print(rank.exception())
    """
    command = solver(tmp_path, body)
    with Started([*command, "A"], tmp_path) as a:
        b = run([*command, "B"], tmp_path).stdout
        assert "`ulimit -n 128`" in a.finish().stdout
    assert b.count("`ulimit -n 128`") == 20, b
    assert "network=" not in b
