"""`batch_solver.py NAME [HABIT]`: the equations of ../embedded/clients/solver.c, with restart.

With a habit, it is `slow` in a job that has not been requeued, `forgets` its restart points, or
after two windows `fails`, `hangs` or `quits`.
"""

import os
import sys
import time

import numpy as np

import awr_coupling as awr

name, habit = [*sys.argv[1:], None][:2]
mesh, (writes, reads) = f"{name}-Mesh", "UV" if name == "A" else "VU"
with awr.Participant(name, "awr-config.xml") as p:
    rank = p.comm.rank if p.ranks > 1 else 0
    os.write(1, f"on {os.environ.get('SLURMD_NODENAME')}\n".encode())
    points = np.array([(0.0, i) for i in range(rank, 6, p.ranks)])
    ids, u = p.set_mesh_vertices(mesh, points), np.ones_like(points)
    if p.requires_initial_data():
        p.write_data(mesh, writes, ids, u)
    p.initialize()
    if p.requires_reading_restart():
        u = np.load(p.get_restart_directory() / "u.npy")
    windows = 0
    while p.is_coupling_ongoing():
        if p.requires_writing_checkpoint():
            saved = u
        dt = min(0.125, p.get_max_time_step_size())
        other = p.read_data(mesh, reads, ids, dt)
        u = (
            (u + dt * (other + points)) / (1 + 2 * dt)
            if name == "A"
            else (u - dt * other) / (1 + dt)
        )
        p.write_data(mesh, writes, ids, u)
        if windows == 2 and habit == "fails":
            raise MemoryError
        if windows == 2 and habit == "hangs":
            time.sleep(600)
        p.advance(dt)
        if p.requires_reading_checkpoint():
            u = saved
        if habit != "forgets" and p.requires_writing_restart():
            np.save(p.get_restart_directory() / "u.npy", u)
        windows += p.is_time_window_complete()
        if windows == 2 and habit == "quits":
            break
        if habit == "slow" and "SLURM_RESTART_COUNT" not in os.environ:
            time.sleep(p.is_time_window_complete())
for (_, y), (first, second) in zip(points.tolist(), u.tolist(), strict=True):
    os.write(1, f"result {writes} {y} {first!r} {second!r}\n".encode())
