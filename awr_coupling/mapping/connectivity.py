"""Which meshes need elements, which elements a mesh has, and integrals over them."""

from itertools import combinations
from math import factorial

import numpy as np

from awr_coupling.arrays import Floats
from awr_coupling.config.model import Config, MeshMapping
from awr_coupling.mapping.geometry import Elements, Geometry
from awr_coupling.mapping.points import distinct, in_space, lengths

ELEMENT_NAMES = {2: "edges", 3: "triangles", 4: "tetrahedra"}
"""By the number of corners."""


def needs_connectivity(config: Config, mesh: str) -> bool:
    """Whether any mapping, action or watch-integral works on the mesh's elements.

    A watch-point uses elements if there are any but, as in preCICE, does not ask for them.
    """
    return any(
        any(mesh in _with_elements(mapping) for mapping in own.mappings)
        or any(action.mesh == mesh and action.needs_areas for action in own.actions)
        or any(
            watch.mesh == mesh and watch.scale_with_connectivity for watch in own.watch_integrals
        )
        for own in config.participants.values()
    )


def _with_elements(mapping: MeshMapping) -> tuple[str, ...]:
    if mapping.constraint.startswith("scaled-consistent"):
        return mapping.source, mapping.target
    if mapping.method in ("nearest-projection", "linear-cell-interpolation"):
        return (mapping.target if mapping.constraint == "conservative" else mapping.source,)
    return ()


def simplices(geometry: Geometry, corners: int) -> Elements:
    """Return each element with so many corners once, be it given or the side of a larger one."""
    parts = [
        given[:, side]
        for given in geometry.elements
        for side in combinations(range(given.shape[1]), corners)
    ]
    elements = np.sort(np.concatenate(parts), axis=1)
    return elements[distinct(elements)]


def quadrature(geometry: Geometry, corners: int) -> Floats | None:
    """Return each vertex's weight in the integral over elements, or None if there are none."""
    elements = simplices(geometry, corners)
    if len(elements) == 0:
        return None
    positions = in_space(geometry.vertices)[elements]
    sides = positions[:, 1:] - positions[:, :1]
    if corners == 2:
        spanned = lengths(sides[:, 0])
    elif corners == 3:
        spanned = lengths(np.cross(sides[:, 0], sides[:, 1]))
    else:
        spanned = np.abs(np.linalg.det(sides))
    shares = np.repeat(spanned / factorial(corners), corners)
    return np.bincount(elements.ravel(), shares, len(geometry.vertices)).astype(np.float64)
