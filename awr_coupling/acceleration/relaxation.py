"""Relaxation factors: new iterate = factor * new output + (1 - factor) * previous iterate."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from awr_coupling.arrays import Floats, as_floats
from awr_coupling.errors import UsageError


class Relaxation(NamedTuple):
    """A factor for each shape, seen from data that travel from a sender to a receiver.

    Each is a number, or one number for each vertex.
    """

    jacobi: ArrayLike
    """Neither side is ahead: each reads the other's previous iterate."""
    sender_ahead: ArrayLike
    """The receiver reads these data within the iteration that made them."""
    receiver_ahead: ArrayLike
    """The sender made these data from the receiver's output of the same iteration."""


def per_vertex(relaxation: Relaxation | ArrayLike, vertices: int, data: str) -> Floats:
    """Return a table with a row for each shape and a column for each vertex."""
    what = f'The relaxation factors for "{data}"'
    table = np.empty((3, vertices))
    by_shape = relaxation if isinstance(relaxation, Relaxation) else (relaxation,) * 3
    for row, given in zip(table, by_shape, strict=True):
        factors = as_floats(given, what)
        if factors.shape not in ((), (vertices,)):
            raise UsageError(
                f"{what} must be one number or one for each of the mesh's {vertices} vertices, "
                f"but have the shape {factors.shape}. Set the vertices first."
            )
        valid = (factors > 0) & (factors < 2)
        if not valid.all():
            raise UsageError(f"{what} must lie between 0 and 2, but hold {factors[~valid][0]}.")
        row[:] = factors
    return table
