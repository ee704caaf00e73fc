"""What every rank knows of a mesh: which rank has which vertices, and a few boxes around them.

A vertex's id is its place in the whole mesh, which has the parts in the order of their ranks. The
rank that provides it is its home.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from awr_coupling.arrays import Floats, Ids
from awr_coupling.config.model import Mesh
from awr_coupling.connection.joining import Who
from awr_coupling.errors import UsageError
from awr_coupling.mapping.geometry import Extent
from awr_coupling.mapping.points import bounds
from awr_coupling.mapping.sparse import Starts, starts_of
from awr_coupling.partition.part import Part
from awr_coupling.partition.post import Post


@dataclass(frozen=True)
class Outline:
    mesh: str
    provider: str
    starts: Starts
    """The first id of each of its ranks, and the number of vertices."""
    extent: Extent
    homes: NDArray[np.intp]
    """The rank of each box."""
    boxes: Floats
    margins: Floats
    """For each box, some spacings of its vertices."""

    def block(self, rank: int) -> Ids:
        return np.arange(*self.starts[rank : rank + 2], dtype=np.int32)

    def by_home(self, ids: Ids) -> Iterator[tuple[Who, Ids]]:
        """Yield each home of these ascending ids, with their places in its part."""
        for rank, places in by_block(self.starts, ids):
            yield (self.provider, rank), ids[places] - np.int32(self.starts[rank])


def by_block(starts: Starts, ids: Ids) -> Iterator[tuple[int, slice]]:
    """Yield the number of each block that has some of these ascending ids, and which they are."""
    cuts = np.searchsorted(ids, starts.astype(np.int32))
    for block in np.flatnonzero(np.diff(cuts)).tolist():
        yield block, slice(*cuts[block : block + 2])


def share_outline(post: Post, mesh: Mesh, provider: str, part: Part | None) -> Outline:
    """The ranks of the `provider` give their parts."""
    shape = -1, 2, mesh.dimensions
    facts, boxes = [], np.empty((0, 1 + 2 * mesh.dimensions))
    if part is not None and len(vertices := part.geometry.vertices):
        facts = [len(vertices), part.geometry.corners, *bounds(vertices).ravel()]
        boxes = np.column_stack([part.margins, part.boxes.reshape(-1, 2 * mesh.dimensions)])
    ranks, rows = post.table(facts, 2 + 2 * mesh.dimensions)
    counts = np.zeros(post.sizes[provider], np.int64)
    counts[ranks] = rows[:, 0]
    if (size := int(counts.sum())) > np.iinfo(np.int32).max:
        raise UsageError(f'"{mesh.name}" has {size} vertices, and a mesh can have 2^31 - 1.')
    corners = rows[:, 2:].reshape(-1, mesh.dimensions)
    whole = bounds(corners) if size else np.zeros(shape[1:])
    extent = Extent(size, whole, int(rows[:, 1].max(initial=1)))
    homes, rows = post.table(boxes, boxes.shape[1])
    return Outline(
        mesh.name,
        provider,
        starts_of(counts),
        extent,
        homes,
        rows[:, 1:].reshape(shape),
        rows[:, 0],
    )
