"""Each has a point, a line, a cross-section or a body, and reads the other's field."""

from typing import Any

import numpy as np
from measuring import Job

job = Job()
SHOWN = 1000
"""So many of the values are compared between the libraries."""


def mesh(shape: str, count: int) -> Any:
    if shape == "point":
        return np.zeros((1, 3))
    if shape in ("x", "z"):
        return np.outer(np.linspace(-0.7, 0.7, count), np.eye(3)["xyz".index(shape)])
    points = np.random.default_rng(count).uniform(-0.7, 0.7, (count, 3))
    return points * [1, 1, shape == "body"]


points = mesh(*job.options[job.name])
values = 2 + np.sin(points[:, ::-1] + points)
slopes = np.cos(points[:, ::-1] + points)[:, None] * (np.eye(3) + np.eye(3)[::-1])
if job.options.get("scalar"):
    values, slopes = values[:, 0].copy(), slopes[..., 0].copy()


def write() -> None:
    p.write_data(job.mesh, job.writes, ids, values)
    if p.requires_gradient_data_for(job.mesh, job.writes):
        p.write_gradient_data(job.mesh, job.writes, ids, slopes.reshape(len(ids), -1))


p = job.start()
ids = p.set_mesh_vertices(job.mesh, points)
if p.requires_initial_data():
    write()
p.initialize()
while p.is_coupling_ongoing():
    received = p.read_data(job.mesh, job.reads, ids, 1.0)
    write()
    p.advance(1)
job.mark("stepped")
job.finish(p, values=received[:: 1 + len(received) // SHOWN].ravel().tolist())
