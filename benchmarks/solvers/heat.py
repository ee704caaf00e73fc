"""A half of the heat problem, from matrices in a file. It needs only numpy and scipy.

The first participant is the Dirichlet side. The steps are those of awr_heat.halves, which cannot be
imported where only preCICE is installed.
"""

import time
from pathlib import Path
from typing import Any

import numpy as np
from measuring import Job
from scipy.sparse import load_npz
from scipy.sparse.linalg import splu

job = Job()
folder = Path(job.options["matrices"], job.name)
implicit, explicit = (load_npz(folder / f"{name}.npz") for name in ("implicit", "explicit"))
u, points = (np.load(folder / f"{name}.npy") for name in ("initial", "points"))
inner, gamma = slice(-len(points)), slice(-len(points), None)
dirichlet = job.name == "First"
rows = implicit[gamma]
matrix = (implicit[inner, inner] if dirichlet else implicit).tocsc()
solve = splu(matrix, "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True}).solve


def dirichlet_step(u: Any, flux: Any, temperatures: list[Any]) -> tuple[Any, Any]:
    old = explicit @ u
    u = np.concatenate([solve((old - rows.T @ temperatures[0])[inner]), temperatures[0]])
    return u, 2 * (rows @ u - old[gamma]) - flux


def neumann_step(u: Any, temperature: Any, fluxes: list[Any]) -> tuple[Any, Any]:
    right_side = explicit @ u
    right_side[gamma] -= (fluxes[0] + fluxes[1]) / 2
    u = solve(right_side)
    return u, u[gamma].copy()


step = dirichlet_step if dirichlet else neumann_step
output = np.zeros(len(points)) if dirichlet else u[gamma].copy()
history, iterations, computing = [output], 0, 0.0

p = job.start()
ids = p.set_mesh_vertices(job.mesh, points)
if p.requires_initial_data():
    p.write_data(job.mesh, job.writes, ids, output)
p.initialize()
while p.is_coupling_ongoing():
    if p.requires_writing_checkpoint():
        saved = u, output, len(history)
    dt = min(job.options["step_size"], p.get_max_time_step_size())
    data = [p.read_data(job.mesh, job.reads, ids, s) for s in ([dt] if dirichlet else [0, dt])]
    before = time.monotonic()
    u, output = [step(u, output, data) for _ in range(job.options["loads"][job.name])][-1]
    computing += time.monotonic() - before
    history.append(output)
    p.write_data(job.mesh, job.writes, ids, output)
    p.advance(dt)
    if p.requires_reading_checkpoint():
        u, output, accepted = saved
        del history[accepted:]
        iterations += 1
    elif p.is_time_window_complete():
        iterations += 1
job.finish(p, iterations=iterations, computing=computing)
np.save(f"{job.name}.npy", history)
