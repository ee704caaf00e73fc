"""The heat problem solved in one piece, with no interface and no coupling."""

import numpy as np
from skfem import BilinearForm
from skfem.helpers import dot, grad

from awr_heat.problem import END_TIME, Floats, initial_temperature, material_named
from awr_heat.skfem import factorize, linear_triangles


def interface_temperature(
    left: str, right: str, cells: int, steps: int, end_time: float = END_TIME
) -> Floats:
    """Return the temperature on x = 0: a row for each time point, a column for each node by y."""
    basis = linear_triangles(-1, 1, cells)
    on_left = basis.global_coordinates()[0] < 0
    alpha, conductivity = (
        np.where(on_left, a, b)
        for a, b in zip(material_named(left), material_named(right), strict=True)
    )
    mass = BilinearForm(lambda u, v, _: alpha * u * v).assemble(basis)
    stiffness = BilinearForm(lambda u, v, _: conductivity * dot(grad(u), grad(v))).assemble(basis)
    inner = basis.complement_dofs(basis.get_dofs())
    dt = end_time / steps
    solve = factorize((mass / dt + stiffness / 2)[inner][:, inner])
    explicit = (mass / dt - stiffness / 2)[inner][:, inner]

    x, y = basis.doflocs[:, inner]
    gamma = np.flatnonzero(x == 0)
    gamma = gamma[np.argsort(y[gamma])]
    u = initial_temperature(x, y)
    history = np.zeros((steps + 1, cells + 1))
    history[0, 1:-1] = u[gamma]
    for row in history[1:]:
        u = solve(explicit @ u)
        row[1:-1] = u[gamma]
    return history
