"""The three ways to name facets or cells: by tags, by their indices, or by a function."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from awr_adapter import Floats, Integers
from awr_coupling import UsageError

from .versions import same, topology_of


def listed(mesh: Any, dimension: int, selection: Any, what: str) -> Integers:
    """This rank's entities of a pair of tags and a tag, or of an array of indices."""
    entities = "cells" if dimension == mesh.topology.dim else "facets"
    if isinstance(selection, tuple):
        tags: Any = selection[0] if len(selection) == 2 else None
        if not hasattr(tags, "indices") or tags.dim != dimension or np.ndim(selection[1]):
            raise UsageError(
                f"{what} must pair MeshTags of dimension {dimension}, on the {entities}, "
                "with one tag."
            )
        if not same(topology_of(tags), mesh.topology):
            raise UsageError("The tags are on another mesh. Tag the function space's mesh.")
        return np.asarray(tags.indices[tags.values == selection[1]])
    if not isinstance(selection, np.ndarray | list):
        raise UsageError(
            f"{what} is {selection!r}, which does not select {entities}. Pass `(tags, tag)`, "
            "an array of indices, or a function of a point, such as `lambda x: x[0] < 1e-12`."
        )
    indices, index_map = np.asarray(selection), mesh.topology.index_map(dimension)
    count = index_map.size_local + index_map.num_ghosts
    valid = indices.size == 0 or (
        indices.ndim == 1
        and indices.dtype.kind in "iu"
        and 0 <= min(indices) <= max(indices) < count
    )
    if not all(mesh.comm.allgather(valid)):
        raise UsageError(
            f"{what} is an array, but not one of each rank's indices of {entities}. "
            "Pass such indices, as `dolfinx.mesh.locate_entities` returns them."
        )
    return indices.ravel().astype(np.intp)


def holds(marker: Callable[[Floats], Any], points: Floats, comm: Any) -> NDArray[np.bool_]:
    """Ask a function about the points (..., 3) as DOLFINx does: at once, with a column for each."""
    x = points.reshape(-1, 3).T.copy()
    answer, fault = np.zeros(x.shape[1], dtype=bool), None
    try:
        answer = np.asarray(marker(x), dtype=bool) if x.size else answer
        if answer.shape != x.shape[1:]:
            fault = f"it returned the shape {answer.shape}"
    except (TypeError, ValueError) as error:
        fault = f"it raised {error!r}"
    for complaint in filter(None, comm.allgather(fault)):  # A rank may have had no point to ask.
        raise UsageError(
            "A function that selects points gets them all, in the shape (3, n), and must return n "
            f"booleans, but {complaint}. Write it as for `dolfinx.mesh.locate_entities`, such as "
            "`lambda x: np.isclose(x[0], 1) & (x[1] < 0.5)`."
        )
    return answer.reshape(points.shape[:-1])
