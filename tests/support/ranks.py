"""Runs participants of several ranks in one process: each rank is a thread, and none needs MPI."""

import os
import threading
from functools import reduce
from operator import add
from pathlib import Path

from support.threads import collect, raise_first_cause, start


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

    def started(name, comm):
        file = file_of(name, comm.rank)
        return start(file, name, lambda p: solve(p, name, comm), comm.rank, comm.size)

    present = [
        (name, comm)
        for name, own in results.items()
        for comm in ThreadComm.group(len(own))
        if (name, comm.rank) not in absent
    ]
    before = Path.cwd()
    os.chdir(file_of("A", 0).parent)
    try:
        ended = collect([started(*rank) for rank in present], timeout)
    finally:
        os.chdir(before)
    for (name, comm), result in zip(present, ended, strict=True):
        results[name][comm.rank] = result
    return results["A"], results["B"]


def couple_ranks(config, solve, sizes):
    """Like `rank_outcomes`, but raise the first cause of a failure."""
    a, b = rank_outcomes(config, solve, sizes)
    raise_first_cause(a + b)
    return a, b
