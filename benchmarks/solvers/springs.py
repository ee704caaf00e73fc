"""A cheap solver that keeps an acceleration busy: each vertex has a gain and a load of its own."""

import time

import numpy as np
from measuring import Job

job = Job()
count = job.options["vertices"]
random = np.random.default_rng(len(job.name))
gains = random.uniform(0.1, 0.9, count) * (-1 if job.name == "First" else 1)
loads = random.standard_normal(2 * count)

p = job.start()
ids = p.set_mesh_vertices(job.mesh, np.column_stack([np.zeros(count), np.linspace(0, 1, count)]))
if p.requires_initial_data():
    p.write_data(job.mesh, job.writes, ids, loads[:count])
p.initialize()
window, iterations, computing = 1, 0, 0.0
while p.is_coupling_ongoing():
    if p.requires_writing_checkpoint() and window == job.options["warm_up_windows"] + 1:
        job.mark("warm")
        iterations, computing = 0, 0.0
    dt = p.get_max_time_step_size()
    received = p.read_data(job.mesh, job.reads, ids, dt)
    before = time.monotonic()
    values = gains * received + loads[window % count :][:count]
    computing += time.monotonic() - before
    p.write_data(job.mesh, job.writes, ids, values)
    p.advance(dt)
    iterations += 1
    window += not p.requires_reading_checkpoint()
job.mark("stepped")
job.finish(p, iterations=iterations, computing=computing)
