"""Runs many windows, and prints the process's memory early on and at the end, as JSON."""

import gc
import json
import sys
from pathlib import Path

import numpy as np
import psutil

from awr_coupling.output import record
from support.pairs import Side
from support.ranks import rank_outcomes
from support.threads import raise_first_cause

config, windows, ranks = Path(sys.argv[1]), int(sys.argv[2]), int(sys.argv[3])
samples = []
# Writing the record takes 3 MB, once. However fast the machine, that is to be in the first sample.
record._SECONDS_BETWEEN_WRITES = 0.1


def solve(p, name, comm):
    x = np.arange(comm.rank, 20, comm.size)
    side, done = Side(p, name, np.column_stack([x, 0 * x])).start(x), 0
    while p.is_coupling_ongoing():
        side.step(1, np.sin(x * done) + np.cos(side.read(1)) / 4)
        if p.requires_writing_restart():
            np.save(p.get_restart_directory() / "done", done)
        done += p.is_time_window_complete()
        if name == "B" and p.is_time_window_complete() and done in (windows // 5, windows - 1):
            gc.collect()
            samples.append([psutil.Process().memory_info().rss, sys.getallocatedblocks()])
    return done


a, b = rank_outcomes(config, solve, (ranks, 1), timeout=360)
raise_first_cause(a + b)
assert set(a + b) == {windows}
print(json.dumps(samples))
