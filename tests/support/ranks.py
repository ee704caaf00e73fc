"""Runs participants of several ranks in one process: each rank is a thread, and none needs MPI."""

import os
import threading
from functools import reduce
from operator import add
from pathlib import Path

import awr_coupling as awr


class ThreadComm:
    """The part of a communicator that the tests' solvers use."""

    def __init__(self, rank, slots, barrier):
        self.rank, self.size = rank, len(slots)
        self._slots, self.barrier = slots, barrier

    @classmethod
    def group(cls, size):
        slots, barrier = [None] * size, threading.Barrier(size, timeout=60)
        return [cls(rank, slots, barrier) for rank in range(size)]

    def allreduce(self, value):
        self._slots[self.rank] = value
        self.barrier.wait()
        total = reduce(add, self._slots)
        self.barrier.wait()
        return total


def rank_outcomes(config, solve, sizes, absent=(), timeout=100):
    """Call `solve(participant, name, comm)` on every rank of "A" and "B", in the case's folder.

    Return what each returned or raised, as a list for each participant. `config` may be a function
    of the name and the rank.
    """
    results = {name: [None] * size for name, size in zip("AB", sizes, strict=True)}
    file_of = config if callable(config) else lambda name, rank: config

    def work(name, comm):
        try:
            with awr.Participant(name, file_of(name, comm.rank), comm.rank, comm.size) as p:
                results[name][comm.rank] = solve(p, name, comm)
        except BaseException as error:
            results[name][comm.rank] = error

    threads = [
        threading.Thread(target=work, args=(name, comm), daemon=True)
        for name, own in results.items()
        for comm in ThreadComm.group(len(own))
        if (name, comm.rank) not in absent
    ]
    before = Path.cwd()
    os.chdir(file_of("A", 0).parent)
    try:
        for thread in threads:
            thread.start()
        for thread in threads:
            thread.join(timeout)
            assert not thread.is_alive(), f"a rank hangs; the others gave {results}"
    finally:
        os.chdir(before)
    return results["A"], results["B"]


def couple_ranks(config, solve, sizes):
    """Like `rank_outcomes`, but raise the first cause of a failure."""
    a, b = rank_outcomes(config, solve, sizes)
    errors = [result for result in a + b if isinstance(result, BaseException)]
    if errors:
        consequences = (awr.PeerError, threading.BrokenBarrierError)
        raise min(errors, key=lambda error: isinstance(error, consequences))
    return a, b
