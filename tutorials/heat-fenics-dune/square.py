"""What both DUNE solvers start from: a unit square with its temperature, and a linear solver."""

from typing import Any

import dune.alugrid
import dune.fem
import dune.grid

from awr_heat.problem import initial_temperature


def temperature(left: int, cells: int) -> Any:
    """Return the initial temperature on linear triangles in (left, left + 1) x (0, 1)."""
    domain = dune.grid.cartesianDomain([left, 0], [left + 1, 1], [cells, cells])
    grid = dune.alugrid.aluSimplexGrid(domain)
    initial = dune.fem.function.gridFunction(
        lambda x: initial_temperature(*x), grid, name="initial", order=1
    )
    return dune.fem.space.lagrange(grid, order=1).interpolate(initial, name="Temperature")


def scheme(equation: Any, condition: Any) -> Any:
    """Return a solver that is accurate enough for the coupling's limit of 1e-10."""
    parameters = {
        "linear.tolerance": 1e-14,
        "linear.errormeasure": "relative",
        "linear.preconditioning.method": "ssor",
    }
    return dune.fem.scheme.galerkin([equation, condition], solver="cg", parameters=parameters)
