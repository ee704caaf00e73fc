"""One rank to start as a process: `rank_solver.py NAME [options]`, in the case's folder."""

import argparse
import ctypes
import os
import signal
import time

import numpy as np

import awr_coupling as awr

MISHAPS = {
    "none": lambda seconds: None,
    "raises": lambda seconds: 1 / 0,
    "is-killed": lambda seconds: os.kill(os.getpid(), signal.SIGKILL),
    "is-stopped": lambda seconds: os.kill(os.getpid(), signal.SIGSTOP),
    "sleeps": time.sleep,
    "holds-the-gil": lambda seconds: ctypes.PyDLL(None).sleep(seconds),
}

parser = argparse.ArgumentParser()
parser.add_argument("name")
parser.add_argument("--place", type=int, nargs=2, default=(), help="rank and size, without MPI")
parser.add_argument("--split", action="store_true", help="pass a communicator from Split")
parser.add_argument("--collectives", action="store_true", help="use the communicator each step")
parser.add_argument("--vertices", type=int, default=2, help="on each rank")
parser.add_argument("--mishap", choices=MISHAPS, default="none", help="after the first step")
parser.add_argument("--on-rank", type=int, default=0)
parser.add_argument("--seconds", type=int, default=0)
options = parser.parse_args()
mesh, writes, reads = {"A": ("A-Mesh", "U", "V"), "B": ("B-Mesh", "V", "U")}[options.name]

place = options.place
if options.split:
    from mpi4py import MPI

    # The ranks are in reverse order, which shows whose numbering counts.
    own = MPI.COMM_WORLD.Split(options.name == "A", -MPI.COMM_WORLD.rank)
    place = (own.rank, own.size, own)

with awr.Participant(options.name, "awr-config.xml", *place) as p:
    assert not options.split or p.comm is own
    rank = place[0] if place else p.comm.rank
    x = rank * options.vertices + np.arange(options.vertices)
    ids = p.set_mesh_vertices(mesh, np.column_stack([x, 0 * x]))
    if p.requires_initial_data():
        p.write_data(mesh, writes, ids, x)
    p.initialize()

    steps = 0
    while p.is_coupling_ongoing():
        p.requires_writing_checkpoint()
        dt = min(0.125, p.get_max_time_step_size())
        value = 1 + x + p.read_data(mesh, reads, ids, dt) / 2
        if options.collectives:
            for _ in range(1 + (options.name == "A")):
                assert set(p.comm.allgather(options.name)) == {options.name}
        p.write_data(mesh, writes, ids, value)
        p.advance(dt)
        p.requires_reading_checkpoint()
        if (steps := steps + 1) == 1:
            print("under way", flush=True)
            if rank == options.on_rank:
                MISHAPS[options.mishap](options.seconds)

print(f"{options.name}{rank} ends with {value[0]:.6f}\n", end="")
