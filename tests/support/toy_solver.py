"""A participant to start as a process: `toy_solver.py NAME [BEHAVIOUR]`. It has no `with` block."""

import os
import signal
import subprocess
import sys
import time

import awr_coupling as awr

name, behaviour = [*sys.argv[1:], ""][:2]
mesh, writes, reads = {"A": ("A-Mesh", "U", "V"), "B": ("B-Mesh", "V", "U")}[name]
print("cores", *sorted(os.sched_getaffinity(0)), flush=True)
if behaviour == "leaves-at-once":
    sys.exit()
if behaviour == "comes-late":
    time.sleep(1)
if behaviour == "raises-at-once":
    from mpi4py import MPI

    raise ValueError(f"no input file on rank {MPI.COMM_WORLD.rank}")

p = awr.Participant(name, os.environ.get("TOY_CONFIG", "awr-config.xml"))
ids = p.set_mesh_vertices(mesh, [(0, 0)])
p.write_data(mesh, writes, ids, [0])
p.initialize()
print("connected", flush=True)
if behaviour == "raises":
    raise ValueError("negative density")
if behaviour == "is-killed":
    os.kill(os.getpid(), signal.SIGKILL)
if behaviour == "exits":
    sys.exit(3)
if behaviour == "is-stubborn":
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    subprocess.Popen(["sleep", "300"])
    print("stubborn", flush=True)
    time.sleep(300)

while p.is_coupling_ongoing():
    p.requires_writing_checkpoint()
    value = 1 + p.read_data(mesh, reads, ids, 0.5) / 2
    if behaviour == "is-slow":
        time.sleep(0.06)
    p.write_data(mesh, writes, ids, value)
    p.advance(0.5)
    p.requires_reading_checkpoint()
sys.stdout.write("the fixed point ")
sys.stdout.flush()
print(f"is {value[0]:.6f}", end="")
