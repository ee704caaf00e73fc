"""A half of a heat problem on bilinear elements, whose rows of cells change during the run.

The first participant is the Dirichlet side. Steps are implicit Euler, one a window.
"""

from typing import Any

import numpy as np
from scipy.sparse import diags, kron
from scipy.sparse.linalg import splu

COLUMNS, STEP = 12, 0.01
CAPACITIES, CONDUCTIVITIES = (1.0, 1.3), (1.0, 0.7)


def line(cells: int, length: float = 1.0) -> tuple[Any, Any]:
    """Return the mass and the stiffness of linear elements."""
    middle, width = np.array([1, *[2] * (cells - 1), 1.0]), length / cells
    shape = [-1, 0, 1], (cells + 1, cells + 1)
    return diags([1, 2 * middle, 1], *shape) * (width / 6), diags([-1, middle, -1], *shape) / width


def matrices(side: int, rows: int) -> tuple[Any, Any]:
    """Return those of the new and of the old temperature. The interface's nodes come last."""
    (mass_x, stiffness_x), (mass_y, stiffness_y) = line(COLUMNS), line(rows)
    old = CAPACITIES[side] / STEP * kron(mass_x, mass_y)
    conduction = kron(stiffness_x, mass_y) + kron(mass_x, stiffness_y)
    return (old + CONDUCTIVITIES[side] * conduction).tocsc(), old.tocsr()


def initial(side: int, rows: int) -> Any:
    """The columns run from the outer wall to the interface."""
    x, y = np.meshgrid(np.linspace(1, 0, COLUMNS + 1), np.linspace(0, 1, rows + 1), indexing="ij")
    x = x * (2 * side - 1)
    return (1 + np.exp(-4 * (x + 0.4) ** 2 - 9 * (y - 0.3) ** 2) + x * y / 2).ravel()


def on_rows(values: Any, old: int, new: int) -> Any:
    before, after = (np.linspace(0, 1, rows + 1) for rows in (old, new))
    return np.ravel([np.interp(after, before, column) for column in values.reshape(-1, old + 1)])


def main() -> None:
    from measuring import Job

    job = Job()
    side, schedule = int(job.name == "Second"), job.options["rows"]
    p, rows, window, counts = job.start(), schedule[0], 0, [0] * len(schedule)

    def mesh() -> tuple[Any, ...]:
        new, old = matrices(side, rows)
        points = np.outer(np.linspace(0, 1, rows + 1), [0, 1])
        solve = splu(new if side else new[: -rows - 1, : -rows - 1]).solve
        return p.set_mesh_vertices(job.mesh, points), new, old, solve

    (ids, new, old, solve), start = mesh(), initial(side, rows)
    if p.requires_initial_data():
        p.write_data(job.mesh, job.writes, ids, side * start[-rows - 1 :])
    p.initialize()
    while p.is_coupling_ongoing():
        p.requires_writing_checkpoint()
        step = p.get_max_time_step_size()
        data = p.read_data(job.mesh, job.reads, ids, step)
        if schedule[window] != rows:
            before, rows = rows, schedule[window]
            start, data = on_rows(start, before, rows), on_rows(data, before, rows)
            data *= before / rows if side else 1
            p.reset_mesh(job.mesh)
            ids, new, old, solve = mesh()
        loads, inner, gamma = old @ start, slice(-rows - 1), slice(-rows - 1, None)
        if side:
            loads[gamma] -= data
            u = solve(loads)
        else:
            u = np.concatenate([solve(loads[inner] - new[inner, gamma] @ data), data])
        p.write_data(job.mesh, job.writes, ids, (u if side else new @ u - loads)[gamma])
        p.advance(step)
        counts[window] += 1
        if not p.requires_reading_checkpoint():
            start, window = u, window + 1
    job.finish(p, iterations=counts, interface=start[-rows - 1 :].tolist())


if __name__ == "__main__":
    main()
