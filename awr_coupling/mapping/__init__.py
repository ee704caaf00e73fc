"""Maps between meshes. Each is built once, as a sparse operator that the runtime applies."""

from collections.abc import Mapping

import numpy as np

from awr_coupling import _native
from awr_coupling.arrays import Floats
from awr_coupling.config.model import MeshMapping
from awr_coupling.errors import UsageError
from awr_coupling.mapping.nearest_neighbor import nearest_neighbor

__all__ = ["build"]


def build(mapping: MeshMapping, vertices: Mapping[str, Floats]) -> _native.Mapping | None:
    """Return the operator of a configured mapping, or None if the two meshes are the same."""
    source, target = vertices[mapping.source], vertices[mapping.target]
    if np.array_equal(source, target):
        return None
    conservative = mapping.constraint == "conservative"
    searched = mapping.target if conservative else mapping.source
    if len(vertices[searched]) == 0:
        raise UsageError(
            f'The mapping from "{mapping.source}" to "{mapping.target}" cannot be built, because '
            f'"{searched}" has no vertices. Call set_mesh_vertices() before initialize().'
        )
    matrix = nearest_neighbor(source, target, conservative)
    return _native.Mapping(matrix.indptr, matrix.indices, matrix.data, len(source))
