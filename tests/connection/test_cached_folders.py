"""Ranks meet at once on a file system that remembers what it has not found, as NFS does."""

import errno
import io
import os
import threading
import time
from pathlib import Path

from awr_coupling import PeerError
from awr_coupling.config.model import M2N
from awr_coupling.connection import shared_folder
from awr_coupling.connection.rendezvous import Rendezvous
from support.configs import write_config
from support.pairs import Side
from support.processes import wait_until
from support.ranks import couple_ranks


class Client(threading.local):
    def __init__(self):
        self.times = {}
        """Of each folder, as last fetched."""
        self.missing = {}
        """For each name that was not found, the folder's time as it was known then."""


class Nfs:
    """Each thread is a host with the lookup cache of Linux's client, and nothing in it expires.

    A name stays missing until the host learns of a new time of its folder, which it does only by
    opening the folder or by making something in it.
    """

    def __init__(self, root, monkeypatch, tick_ns=1):
        self.missed = set()
        self._root, self._tick_ns, self._start_ns = root, tick_ns, time.time_ns() - tick_ns // 10
        self._client = Client()
        self._stat = os.stat
        monkeypatch.setattr(io, "open", self._cached(io.open))
        for name in ("open", "stat", "listdir", "mkdir"):
            monkeypatch.setattr(os, name, self._cached(getattr(os, name)))

    def _cached(self, call):
        def cached(path, *arguments, **options):
            if not isinstance(path, str | Path) or self._root not in Path(path, "x").parents:
                return call(path, *arguments, **options)
            place, mode = Path(path), (*arguments, options.get("mode", "r"))[0]
            makes = mode & os.O_CREAT if isinstance(mode, int) else "r" not in mode
            makes = makes or call.__name__ == "mkdir"
            for step in (*reversed(place.parents), *[place] * (not makes)):
                if self._root in step.parents:
                    self._look_up(step)
            result = call(path, *arguments, **options)
            if makes:
                self._client.missing.pop(place, None)
            if call.__name__ != "stat":
                self._fetch(place.parent if makes else place)
            return result

        return cached

    def _fetch(self, folder):
        changed = max(self._stat(folder).st_mtime_ns - self._start_ns, 0)
        self._client.times[folder] = changed // self._tick_ns

    def _look_up(self, path):
        client = self._client
        if path.parent not in client.times:
            self._fetch(path.parent)
        if client.missing.get(path) == client.times[path.parent] or not os.access(path, os.F_OK):
            client.missing[path] = client.times[path.parent]
            self.missed.add(path.name)
            raise FileNotFoundError(errno.ENOENT, "No such file or directory", str(path))


def test_a_tree_of_ranks_that_all_look_too_early_connects(tmp_path, monkeypatch):
    config = write_config(tmp_path, replace=[("acceptor=", 'connection-timeout="20" acceptor=')])
    nfs = Nfs(tmp_path, monkeypatch)
    # Rank 4 calls rank 1, which listens only once it has reached rank 0.
    early = {".awr-A+rank+0.address", ".awr-A+rank+1.address", ".awr-A+B.address"}

    def solve(p, name, comm):
        if (name, comm.rank) == ("A", 0):
            wait_until(lambda: early <= nfs.missed)
        side = Side(p, name, [(comm.rank, 0)]).start([comm.rank + 1])
        side.run_out([comm.rank + 1])
        return side.read(0)[0]

    assert couple_ranks(config, solve, (5, 1)) == ([1] * 5, [1])


def meet(folder, nfs, first_missed, timeout):
    """Let a caller look in vain, then listen. Return whether the two have met."""
    m2n = M2N("sockets", "A", "B", 0, "lo", str(folder), timeout, 60)
    lines = []

    def attempt(connect):
        try:
            lines.append(connect(Rendezvous(m2n, "AB", "A", lambda: None)))
        except PeerError as error:
            assert "in vain" in str(error)  # noqa: PT017

    caller = threading.Thread(target=attempt, args=[lambda at: at.call("A", 0)], daemon=True)
    caller.start()
    wait_until(lambda: first_missed in nfs.missed)
    time.sleep(0.02)  # The clock of the real file system ticks too.
    attempt(lambda at: at.accept("B", [0])[0])
    caller.join(60)
    for line in lines:
        line.data.close()
    return len(lines) == 2


def test_so_does_a_caller_that_has_missed_the_folder_itself(tmp_path, monkeypatch):
    assert meet(tmp_path / "not" / "yet", Nfs(tmp_path, monkeypatch), "not", 20)


def test_and_one_that_has_looked_within_the_same_tick_of_the_servers_clock(tmp_path, monkeypatch):
    assert meet(tmp_path, Nfs(tmp_path, monkeypatch, 300_000_000), ".awr-A+B.address", 20)


def test_a_caller_that_only_tries_the_file_again_never_finds_it(tmp_path, monkeypatch):
    monkeypatch.setattr(shared_folder, "refresh", lambda folder: None)
    assert not meet(tmp_path, Nfs(tmp_path, monkeypatch), ".awr-A+B.address", 0.5)
