"""The generic solver's meshes. Each has two halves, of which a rank holds one or both.

The vertices are shifted at random, so that no two meshes match and no two vertices are equally
near to a third. The halves share no vertex.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import permutations
from typing import Any

import numpy as np

MIDDLE = 0.5
_GAP = 0.03


@dataclass(frozen=True)
class Half:
    points: Any
    elements: Any = field(default_factory=lambda: np.empty((0, 2), int))


def halves(shape: Mapping[str, Any], dimensions: int, seed: list[int]) -> list[Half]:
    random = np.random.default_rng(seed)
    if "axis" in shape:
        points = _multiscale(shape["figure"], random) * float(shape["radius"])
        points = np.roll(points, shape["axis"] + 1, axis=1)[:, :dimensions]
        return [Half(part) for part in np.array_split(points, 2)]
    seam = MIDDLE if shape["common_seam"] else random.uniform(0.4, 0.6)
    spans = ((0, seam - _GAP), (seam + _GAP, 1))
    blocks = [_block(shape["figure"], dimensions, span, random) for span in spans]
    return [Half(block.points * shape.get("size", 1), block.elements) for block in blocks]


def _block(figure: str, dimensions: int, span: tuple[float, float], random: Any) -> Half:
    """Return a part of the unit square or cube, or of a curve or surface across it."""
    extent = dimensions if figure == "volume" else dimensions - 1
    fewest = {1: 6, 2: 4, 3: 3}[extent]
    counts = random.integers(fewest, fewest + 2, extent)
    indices = np.indices(counts).reshape(extent, -1).T
    inner = (indices > 0) & (indices < counts - 1)
    points = (indices + inner * random.uniform(-0.15, 0.15, indices.shape)) / (counts - 1)
    points[:, 0] = span[0] + (span[1] - span[0]) * points[:, 0]
    if extent < dimensions:
        height = 0.1 * np.sin(3 * points.sum(axis=1)) * (figure == "surface")
        points = np.column_stack([points, height])
    return Half(points, _simplices(counts))


def _simplices(counts: Any) -> Any:
    """Cut each cell of a grid into one simplex for each path along its edges to the far corner."""
    ids = np.arange(counts.prod()).reshape(counts)
    corners = ids[(slice(-1),) * len(counts)].reshape(-1, 1)
    strides = [stride // ids.itemsize for stride in ids.strides]
    return np.concatenate([corners + np.cumsum([0, *path]) for path in permutations(strides)])


def _multiscale(figure: str, random: Any) -> Any:
    """Return points in a pipe of radius 1 along z."""
    count = {"center": 1, "axis": 5, "diameter": 5}.get(figure, 60)
    points = np.zeros((count, 3))
    line = np.linspace(-0.8, 0.8, count) + random.uniform(-0.5, 0.5, count) / count
    if figure == "diameter":
        points[:, 0] = line
    if figure in ("axis", "pipe"):
        points[:, 2] = line
    if figure in ("section", "pipe"):
        radii, angles = np.sqrt(random.uniform(0, 1, count)), random.uniform(0, 2 * np.pi, count)
        points[:, 0], points[:, 1] = radii * np.cos(angles), radii * np.sin(angles)
    return points
