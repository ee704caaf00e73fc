"""A solver that only reads and writes, so that all its time is the library's."""

from typing import Any

import numpy as np
from measuring import Job

job = Job()


def line(count: int) -> Any:
    return np.column_stack([np.zeros(count), np.linspace(0, 1, count)])


def surface(side: int) -> Any:
    x, y = np.indices((side, side)).reshape(2, -1) / (side - 1)
    return np.column_stack([x, y, 0.1 * np.sin(np.pi * x) * np.sin(np.pi * y)])


def triangles(ids: Any) -> Any:
    a, b, c, d = (part.ravel() for part in (ids[:-1, :-1], ids[1:, :-1], ids[1:, 1:], ids[:-1, 1:]))
    return np.concatenate([np.column_stack([a, b, c]), np.column_stack([a, c, d])])


# The two lines match. The two surfaces do not.
side = round(job.options["vertices"] ** 0.5) + (job.name == "Second")
points = surface(side) if job.options["surface"] else line(job.options["vertices"])
values = 2 + np.sin(3 * points[:, 0] + 2 * points[:, 1])
mesh, reads, writes, step_size = job.mesh, job.reads, job.writes, 1 / job.options["steps"]

p = job.start()
ids = p.set_mesh_vertices(mesh, points)
if p.requires_mesh_connectivity_for(mesh):
    p.set_mesh_triangles(mesh, triangles(ids.reshape(side, side)))
if p.requires_initial_data():
    p.write_data(mesh, writes, ids, values)
p.initialize()
job.mark("initialized")
steps = 0
while p.is_coupling_ongoing():
    if steps == job.options["warm_up_steps"]:
        job.mark("warm")
    p.requires_writing_checkpoint()
    dt = min(step_size, p.get_max_time_step_size())
    received = p.read_data(mesh, reads, ids, dt)
    p.write_data(mesh, writes, ids, values)
    p.advance(dt)
    p.requires_reading_checkpoint()
    steps += 1
job.mark("stepped")
job.finish(p, steps=steps, error=float(np.abs(received - values).max()))
