"""Choose one of the cells behind each facet, so that exactly one rank has the facet."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from awr_coupling import UsageError

Offer = tuple[Any, bool, list[float]]
"""A facet of an own cell: its name on all ranks, whether `side` has the cell, and its centre."""


def choose_cells(own: Sequence[Offer], comm: Any, has_side: bool, needs_side: bool) -> list[int]:
    """The rows of this rank's offers that are taken. All ranks call this together, and agree."""
    offers = comm.allgather(own)
    cells = defaultdict(list)
    for rank, rows in enumerate(offers):
        for row, (key, _, _) in enumerate(rows):
            cells[key].append((rank, row))
    chosen = []
    for _, both in sorted(cells.items()):
        named = both
        if needs_side and len(both) > 1:
            named = [(rank, row) for rank, row in both if offers[rank][row][1]]
            if len(named) != 1:
                rank, row = both[0]
                raise _ambiguous(offers[rank][row][2], has_side, len(named))
        chosen.append(named[0])
    return sorted(row for rank, row in chosen if rank == comm.rank)


def _ambiguous(centre: list[float], has_side: bool, named: int) -> UsageError:
    fault = "a DG0 function has a value on each side of it"
    if has_side:
        fault = f"`side` holds for {'both' if named else 'neither'} of its cells"
    return UsageError(
        f"The interface's facet at {centre} lies inside the mesh, and {fault}. Name one side: pass "
        "`side=(cell_markers, marker)`, or a function of a cell's centre, such as "
        "`side=lambda x: x[0] < 1`."
    )
