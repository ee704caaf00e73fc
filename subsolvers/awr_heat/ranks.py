"""A square shared out among ranks: each has some of its cells, and the matrices of those alone.

A solution holds the same value on every rank that has a node. A matrix or a right side holds each
rank's share, so that the whole is the sum over the ranks.
"""

from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import cho_factor, cho_solve

from awr_coupling import UsageError
from awr_heat.problem import Floats

Solve = Callable[[Floats], Floats]
Integers = NDArray[np.intp]
T = TypeVar("T")


class Alone:
    """The communicator of a solver with one rank, which need not start MPI."""

    rank, size = 0, 1

    def allreduce(self, value: T) -> T:
        return value


def own_rows(cells: int, comm: Any) -> range:
    """Return this rank's rows of cells, for a library that does not share out its mesh itself."""
    if comm.size > cells:
        raise UsageError(f"{comm.size} ranks cannot share {cells} rows of cells. Use fewer ranks.")
    return range(cells * comm.rank // comm.size, cells * (comm.rank + 1) // comm.size)


class InterfacePoints:
    """The interface's points, of which each is owned by the lowest rank that has it."""

    def __init__(self, cells: int, held: Integers, comm: Any) -> None:
        """`held` are this rank's nodes on x = 0, by their number from the bottom, in order."""
        holders = np.zeros((comm.size, cells + 1), dtype=np.intp)
        holders[comm.rank, held] = 1
        self._own = np.flatnonzero(comm.allreduce(holders).argmax(axis=0) == comm.rank)
        self._free = held[(held > 0) & (held < cells)]
        self._count = cells + 1
        self.coordinates = np.column_stack([np.zeros(len(self._own)), self._own / cells])

    def to_nodes(self, values: Floats, combine: Callable[[Floats], Floats] = np.asarray) -> Floats:
        """From the owned points to the free nodes; without `combine`, those of others get zero."""
        return np.asarray(combine(self._line(self._own, values))[self._free])

    def to_points(self, values: Floats, combine: Callable[[Floats], Floats] = np.asarray) -> Floats:
        """From the free nodes to the owned points. The interface's two ends get zero."""
        return combine(self._line(self._free, values))[self._own]

    def _line(self, where: Integers, values: Floats) -> Floats:
        line = np.zeros(self._count)
        line[where] = values
        return line


def substructure(
    matrix: Any, numbers: Integers, count: int, factorize: Callable[[Any], Solve], comm: Any
) -> Solve:
    """Return a direct solver for all ranks together. The unknowns' `numbers` are below `count`.

    Each rank eliminates the unknowns that it alone has. That leaves a small dense system, the Schur
    complement, for those on the borders between ranks.
    """
    if comm.size == 1:
        return factorize(matrix)
    shared = comm.allreduce(np.bincount(numbers, minlength=count)) > 1
    inside, border = np.flatnonzero(~shared[numbers]), np.flatnonzero(shared[numbers])
    place = (np.cumsum(shared) - 1)[numbers[border]]
    solve_inside: Solve = factorize(matrix[inside][:, inside]) if len(inside) else np.asarray
    coupling = matrix[border][:, inside]

    schur = np.zeros((np.count_nonzero(shared),) * 2)
    schur[np.ix_(place, place)] = matrix[border][:, border].toarray()
    for row, column in enumerate(place):
        schur[place, column] -= coupling @ solve_inside(coupling[[row]].toarray().ravel())
    factors = cho_factor(comm.allreduce(schur))

    def solve(right_side: Floats) -> Floats:
        reduced, solution = np.zeros(len(schur)), np.empty_like(right_side)
        reduced[place] = right_side[border] - coupling @ solve_inside(right_side[inside])
        solution[border] = cho_solve(factors, comm.allreduce(reduced))[place]
        solution[inside] = solve_inside(right_side[inside] - coupling.T @ solution[border])
        return solution

    return solve
