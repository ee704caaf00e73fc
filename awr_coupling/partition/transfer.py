"""Takes values from the ranks that held them on a mesh to those that hold them after a remesh.

They go by way of the homes, which interpolate from their old parts to their new ones: within the
elements if there are any, and else by radial basis functions. Both keep a linear field.
"""

from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

from awr_coupling.arrays import Floats, Ids
from awr_coupling.config.model import Config, MeshMapping, RadialBasis
from awr_coupling.mapping.geometry import Geometry
from awr_coupling.mapping.operators import Builder
from awr_coupling.partition.meshes import Meshes
from awr_coupling.partition.post import Post
from awr_coupling.partition.rows import Rows

_NONE: Ids = np.empty(0, np.int32)
_IN_CELLS = "linear-cell-interpolation"


class Transfer:
    """All ranks of all participants make it together, and so make each call."""

    def __init__(
        self, post: Post, config: Config, mesh: str, parts: tuple[Geometry, Geometry] | None
    ) -> None:
        """The ranks that provide the mesh give their old and their new part."""
        self._old, self._new = names = f"{mesh}, before the remesh", f"{mesh}, after it"
        both_ways = tuple(_mapping(_IN_CELLS, *ends) for ends in (names, names[::-1]))
        participants = {
            name: replace(own, provides=names * (mesh in own.provides), mappings=both_ways)
            for name, own in config.participants.items()
        }
        meshes = {name: replace(config.meshes[mesh], name=name) for name in names}
        alone = replace(config, meshes=meshes, participants=participants)
        self._meshes = Meshes(post, alone, dict(zip(names, parts or (), strict=False)))
        self._is_same = bool(self._meshes.equal([names]))
        self._rows = cache(self._build)

    def move(self, old: Ids, values: Floats, new: Ids, is_load: bool) -> Floats:
        """Return a row for each `new` vertex, given one for each `old` one on exactly one rank.

        All ranks give as many columns. A load, such as a nodal force, keeps its sum.
        """
        meshes, order = self._meshes, np.argsort(old)
        table = meshes.add_up(self._old, old[order], values[order])
        if self._is_same:
            table = meshes.rows_at(self._old, table, self._block(self._new))
        elif is_load:
            table = self._spread(table)
        else:
            ids, matrix = self._rows(self._old, self._new)
            table = matrix @ meshes.rows_at(self._old, table, ids)
        return meshes.rows_at(self._new, table, new)

    def _spread(self, loads: Floats) -> Floats:
        """Share each load among the new vertices that take their values from its own.

        Where the mesh has become coarser, too few do so. The rest goes to those around it.
        """
        meshes, old, new = self._meshes, self._old, self._new
        ids, matrix = self._rows(old, new)
        taken = meshes.add_up(old, ids, matrix.T @ np.ones((matrix.shape[0], 1)))
        shares = loads / np.maximum(taken, 1)
        table: Floats = matrix @ meshes.rows_at(old, shares, ids)
        ids, matrix = self._rows(new, old)
        return table + meshes.add_up(new, ids, matrix.T @ (loads - taken * shares))

    def _block(self, mesh: str) -> Ids:
        return self._meshes.block(mesh) if mesh in self._meshes.parts else _NONE

    def _build(self, source: str, target: str) -> tuple[Ids, Any]:
        from scipy.sparse import csr_matrix

        meshes = self._meshes
        first, second = (meshes.outlines[name].extent for name in (source, target))
        built = None
        if first.size:
            method = (
                _IN_CELLS if first.corners > 1 else "rbf" if first.size > 1 else "nearest-neighbor"
            )
            rows = Rows(meshes, Builder(_mapping(method, source, target), first, second, False))
            meshes.run(rows.prepare())
            built = meshes.run(rows.build())
        if built is None:
            return _NONE, csr_matrix((len(self._block(target)), 0))
        ids, matrix = built
        shape = matrix.height, matrix.width
        return ids, csr_matrix((matrix.weights, matrix.columns, matrix.starts), shape)


def _mapping(method: str, source: str, target: str) -> MeshMapping:
    basis = RadialBasis("volume-splines") if method == "rbf" else None
    return MeshMapping(method, "read", source, target, "consistent", basis)
