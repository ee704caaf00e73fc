"""Holds the interface's final temperature against a monolithic solve on the same two meshes."""

import sys
from typing import Any

import numpy as np
from case import RESULT, left, options, right
from scipy.sparse import csr_matrix
from scipy.sparse.linalg import splu
from skfem import Basis, ElementQuad1, MeshQuad
from skfem.models.poisson import laplace, mass

from awr_heat.problem import END_TIME, Floats, initial_temperature
from awr_heat.skfem import linear_triangles

cells = options.cells
x, y = (np.indices((2 * cells + 1, cells + 1)).reshape(2, -1) - [[cells], [0]]) / cells
inner = (abs(x) < 1) & (y > 0) & (y < 1)


def joined(form: Any, basis: Any) -> Any:
    """Assemble on one square, and number the nodes as on both."""
    column, row = np.rint(basis.doflocs * cells).astype(int)
    nodes, part = (column + cells) * (cells + 1) + row, form.assemble(basis).tocoo()
    whole = csr_matrix((part.data, (nodes[part.row], nodes[part.col])), (len(x), len(x)))
    return whole[inner][:, inner]


def monolithic(steps: int) -> Floats:
    ticks = np.linspace(0, 1, cells + 1)
    quadrilaterals = Basis(MeshQuad.init_tensor(ticks, ticks), ElementQuad1())
    halves = (linear_triangles(-1, 0, cells), left), (quadrilaterals, right)
    inertia: Any = (
        sum(alpha * joined(mass, basis) for basis, (alpha, _) in halves) * steps / END_TIME
    )
    stiffness = sum(k * joined(laplace, basis) for basis, (_, k) in halves)
    solver = splu((inertia + stiffness / 2).tocsc())
    u = initial_temperature(x, y)[inner]
    for _ in range(steps):
        u = solver.solve((inertia - stiffness / 2) @ u)
    return np.pad(u[x[inner] == 0], 1)


if not RESULT.exists():
    sys.exit(f"There is no {RESULT}. Run the case first, with `awr run`.")
table = np.loadtxt(RESULT, delimiter=",")
if len(table) != cells + 1:
    sys.exit(f"{RESULT} is not from a run with {cells} cells. Run the case again.")

reference = monolithic(options.right_steps)
error, in_time = (
    np.linalg.norm(found - reference) / np.linalg.norm(reference)
    for found in (table[np.argsort(table[:, 0]), 1], monolithic(options.left_steps))
)
allowed = 1e-8 + 10 * in_time
print(f"error against the monolithic solve: {error:.1e} (allowed: {allowed:.1e})")
print("correct" if error <= allowed else "WRONG")
sys.exit(0 if error <= allowed else 1)
