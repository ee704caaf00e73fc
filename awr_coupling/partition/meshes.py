"""A rank's view of all meshes during the set-up: its own parts, and ways to ask for the others."""

from collections.abc import Mapping, Sequence
from typing import Any, TypeVar

import numpy as np

from awr_coupling.arrays import Floats, Ids
from awr_coupling.config.model import Config
from awr_coupling.mapping.connectivity import needs_connectivity
from awr_coupling.mapping.geometry import Geometry
from awr_coupling.partition.halo import Halo
from awr_coupling.partition.outline import by_block, share_outline
from awr_coupling.partition.part import Part
from awr_coupling.partition.post import Job, Post

T = TypeVar("T")


class Meshes:
    """All ranks of all participants make it together."""

    def __init__(self, post: Post, config: Config, provided: Mapping[str, Geometry]) -> None:
        self.post, self.config = post, config
        is_cut = max(post.sizes.values()) > 1
        self.parts = {mesh: Part(geometry, is_cut) for mesh, geometry in provided.items()}
        self.outlines = {
            mesh: share_outline(post, config.meshes[mesh], name, self.parts.get(mesh))
            for name in post.sizes
            for mesh in config.participants[name].provides
        }
        self._halos: dict[str, Halo] = {}
        self._approached: set[tuple[str, str]] = set()

    def run(self, job: Job[T]) -> T:
        """All ranks call it together. A question is a mesh, a method of `Part`, and arguments."""
        return self.post.run(job, lambda q: getattr(self.parts[q[0]], q[1])(*q[2:]))

    def block(self, mesh: str) -> Ids:
        """Return the ids of this rank's part."""
        return self.outlines[mesh].block(self.post.rank)

    def vertices(self, mesh: str) -> Floats:
        return self.parts[mesh].geometry.vertices

    def halo(self, mesh: str) -> Halo:
        if mesh not in self._halos:
            watched = self.config.participants[self.post.name].watch_points
            with_elements = needs_connectivity(self.config, mesh) or any(
                point.mesh == mesh for point in watched
            )
            self._halos[mesh] = Halo(self.outlines[mesh], with_elements)
        return self._halos[mesh]

    def whole(self, mesh: str) -> Job[Geometry]:
        if mesh in self.parts and self.post.size == 1:
            return self.parts[mesh].geometry
        yield from self.halo(mesh).take_whole()
        return self.halo(mesh).geometry

    def approach(self, mesh: str, own: str) -> Job[None]:
        """Bring the halo of a mesh near this rank's part of its `own` one."""
        if (mesh, own) not in self._approached:
            self._approached.add((mesh, own))
            yield from self.halo(mesh).approach(self.vertices(own))

    def look_up(self, mesh: str, ids: Ids, *question: Any) -> Job[list[Any]]:
        """Return the answers of the homes of some ascending ids. Each is given its places last."""
        homes = self.outlines[mesh].by_home(ids)
        answers = yield {home: (mesh, *question, places) for home, places in homes}
        return list(answers.values())

    def rows_at(self, mesh: str, table: Floats, ids: Ids) -> Floats:
        """Return some rows of a table of which each home has its part. All ranks call it."""
        wanted, order = np.unique(ids, return_inverse=True)
        parts = self.post.run(self.look_up(mesh, wanted), lambda question: table[question[-1]])
        return np.asarray(np.concatenate([table[:0], *parts])[order])

    def add_up(self, mesh: str, ids: Ids, rows: Floats) -> Floats:
        """Return this rank's part of a table, to which all ranks add rows at ascending ids."""
        outline = self.outlines[mesh]
        messages = {
            (outline.provider, home): (ids[run] - outline.starts[home], rows[run])
            for home, run in by_block(outline.starts, ids)
        }
        table = np.zeros((len(self.vertices(mesh)) if mesh in self.parts else 0, rows.shape[1]))
        for places, added in self.post.deliver(messages).values():
            table[places] += added
        return table

    def equal(self, pairs: Sequence[tuple[str, str]]) -> set[tuple[str, str]]:
        """Return the pairs of meshes that have the same vertices, in the same order.

        All ranks call it together. The provider of the first mesh compares.
        """
        extents = {mesh: outline.extent for mesh, outline in self.outlines.items()}
        alike = [
            (one, other)
            for one, other in dict.fromkeys(pairs)
            if extents[one].size == extents[other].size
            and np.array_equal(extents[one].bounds, extents[other].bounds)
        ]
        if not alike:
            return set()
        unequal = set(self.post.table(self.run(self._compare(alike)), 1)[1].ravel().tolist())
        return {pair for number, pair in enumerate(alike) if number not in unequal}

    def _compare(self, pairs: Sequence[tuple[str, str]]) -> Job[list[int]]:
        unequal = []
        for number, (own, other) in enumerate(pairs):
            if own in self.parts and len(self.vertices(own)):
                if self.post.size == 1:  # It would need the whole anyway, if they differ.
                    theirs = (yield from self.whole(other)).vertices
                else:
                    theirs = np.concatenate(
                        (yield from self.look_up(other, self.block(own), "vertices"))
                    )
                if not np.array_equal(self.vertices(own), theirs):
                    unequal.append(number)
        return unequal
