"""Usage: solver.py NAME. As solver.cpp."""

import sys

import numpy as np

import awr_coupling as awr

name = sys.argv[1]
mesh, (writes, reads) = f"{name}-Mesh", "UV" if name == "A" else "VU"
with awr.Participant(name, "awr-config.xml") as p:
    rank = p.comm.rank if p.ranks > 1 else 0
    points = np.array([(0.0, i) for i in range(rank, 6, p.ranks)])
    ids, u = p.set_mesh_vertices(mesh, points), np.ones_like(points)
    if p.requires_initial_data():
        p.write_data(mesh, writes, ids, u)
    p.initialize()
    while p.is_coupling_ongoing():
        if p.requires_writing_checkpoint():
            saved = u
        dt = min(0.125, p.get_max_time_step_size())
        other = p.read_data(mesh, reads, ids, dt)
        if name == "A":
            u = (u + dt * (other + points)) / (1 + 2 * dt)
        else:
            u = (u - dt * other) / (1 + dt)
        p.write_data(mesh, writes, ids, u)
        p.advance(dt)
        if p.requires_reading_checkpoint():
            u = saved
for (_, y), (first, second) in zip(points.tolist(), u.tolist(), strict=True):
    sys.stdout.write(f"result {writes} {y} {first!r} {second!r}\n")
    sys.stdout.flush()
