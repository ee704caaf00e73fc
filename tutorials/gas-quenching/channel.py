"""The locally refined grid of the channel."""

from typing import Any

from case import CEILING, CHANNEL_LENGTH, FLOOR
from dune.alugrid import aluCubeGrid
from dune.grid import Marker, cartesianDomain

# Each refinement splits the cells right of this x1 and less than this height above the floor.
REFINED_REGIONS = ((0.05, 0.03), (0.08, 0.02))


def channel_grid(
    dx: float, refinements: int, start: float = 0.0, end: float = CHANNEL_LENGTH
) -> Any:
    """Return a grid of squares of size dx, refined towards the floor with hanging nodes."""
    cells = [round((end - start) / dx), round((CEILING - FLOOR) / dx)]
    grid = aluCubeGrid(cartesianDomain([start, FLOOR], [end, CEILING], cells))
    for left, height in REFINED_REGIONS[:refinements]:
        for cell in grid.elements:
            x1, x2 = cell.geometry.center
            if x1 > left and x2 - FLOOR < height:
                grid.hierarchicalGrid.mark(cell, Marker.refine)
        grid.hierarchicalGrid.adapt()
    return grid
