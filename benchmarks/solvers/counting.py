"""A side of one of the problems, which counts its steps and keeps what it wrote."""

import numpy as np
from measuring import Job
from problems import PROBLEMS

job = Job()
problem = PROBLEMS[job.options["problem"]]
side = problem.sides[job.name == "Second"]()
along = np.linspace(0, 1, len(side.output))
history, steps = [side.output], 0

p = job.start()
ids = p.set_mesh_vertices(job.mesh, np.column_stack([along, 0 * along]))
if p.requires_initial_data():
    p.write_data(job.mesh, job.writes, ids, side.output)
p.initialize()
while p.is_coupling_ongoing():
    if p.requires_writing_checkpoint():
        saved = side.state, len(history)
    dt = min(problem.step_size, p.get_max_time_step_size())
    time = (len(history) - 1) * problem.step_size
    side.step(time, dt, lambda s: p.read_data(job.mesh, job.reads, ids, s))
    history.append(side.output)
    if (steps := steps + 1) > job.options["most_steps"]:
        raise SystemExit("Another set-up has taken fewer steps.")
    p.write_data(job.mesh, job.writes, ids, side.output)
    p.advance(dt)
    if p.requires_reading_checkpoint():
        side.state, accepted = saved
        del history[accepted:]
        side.output = history[-1]
job.finish(p, steps=steps, accepted=len(history) - 1)
np.save(f"{job.name}.npy", history)
