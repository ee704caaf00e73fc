"""All that differs between the versions of DOLFINx, from 0.5 on."""

from typing import Any

import numpy as np
from dolfinx import fem, la

from awr_adapter import Integers

ADD = (la.InsertMode if hasattr(la, "InsertMode") else la.ScatterMode).add
FUNCTION_SPACE = getattr(fem, "FunctionSpaceBase", fem.FunctionSpace)


def same(first: Any, second: Any) -> bool:
    """Whether both stand for one C++ object. Later versions wrap more of those in Python."""
    return getattr(first, "_cpp_object", first) is getattr(second, "_cpp_object", second)


def table(rows: Any) -> Integers:
    """A row for each cell, of an array or of an adjacency list."""
    if isinstance(rows, np.ndarray):
        return rows
    return np.asarray(rows.array).reshape(rows.num_nodes, -1 if rows.num_nodes else 0)


def global_numbers(index_map: Any) -> Integers:
    """The number on all ranks of each owned index, and then of each ghost."""
    return np.append(np.arange(*index_map.local_range), index_map.ghosts).astype(np.intp)


def geometry_nodes(mesh: Any) -> Integers:
    """The rows of `mesh.geometry.x` that each cell has."""
    geometry = mesh.geometry
    return table(geometry.dofmaps[0] if _has_list(geometry, "dofmaps") else geometry.dofmap)


def coordinate_element(mesh: Any) -> Any:
    geometry = mesh.geometry
    return geometry.cmaps[0] if _has_list(geometry, "cmaps") else geometry.cmap


def topology_of(tags: Any) -> Any:
    return tags.topology if hasattr(tags, "topology") else tags.mesh.topology


def global_size(vector: Any) -> int:
    if hasattr(vector, "index_map"):
        return int(vector.index_map.size_global * vector.block_size)
    return int(vector.map.size_global * vector.bs)


def lagrange(element: Any) -> tuple[int, bool] | None:
    """The degree of a UFL element and whether it is continuous, if it is a Lagrange element."""
    if hasattr(element, "family_name"):
        return (element.degree, not element.discontinuous) if element.family_name == "P" else None
    continuous = element.family() in ("Lagrange", "Q")
    if continuous or element.family() in ("Discontinuous Lagrange", "DQ"):
        return element.degree(), continuous
    return None


def _has_list(geometry: Any, name: str) -> bool:
    return isinstance(getattr(geometry, name, None), list)
