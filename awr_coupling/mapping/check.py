"""What a mapping finds of itself when it is built: some figures, and warnings of the bad ones.

It is the interpolation that is checked. For a conservative mapping, its errors on a constant and on
a linear field are those in the sum and in the moment of the worst single load.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from awr_coupling import _native
from awr_coupling.arrays import Floats, Ids, Marks
from awr_coupling.config.model import MeshMapping
from awr_coupling.errors import UsageError
from awr_coupling.mapping.basis_functions import support
from awr_coupling.mapping.layers import bridges, offsets_nearby, vertices_beyond
from awr_coupling.mapping.nearest_neighbor import Neighbors
from awr_coupling.mapping.points import distinct, lengths, text
from awr_coupling.mapping.sparse import Sparse
from awr_coupling.mapping.surroundings import Surroundings

_CONSTANT = 1e-3
_AMPLIFICATION = 1e3
_AMPLIFICATION_BY_A_PAIR = 20
_CLOSE, _CLOSE_FOR_LOADS = 0.01, 0.05
"""Of the way to any other: two vertices so close are to blame for large weights."""
_VISIBLE = 0.01
"""Of a mesh's size: no narrower gap is looked into."""
_SAMPLE = 40
"""Of more than twice so many gaps, the widest so many are looked into, and so many of the rest."""
_AROUND = 9
"""A gap is not wide unless its radius would hold so many of the mesh's vertices."""
_WIDE, _NEARBY = 3, 27
"""Nor unless it is so many times the largest spacing of so many vertices: clouds have voids."""
_SAG = 0.25
"""Of a mesh's spacing: so far can its points be off a curved surface."""
FIGURES = ("constant_error", "linear_error", "widest_gap", "largest_weight", "amplification")
WARNINGS = ("constant", "weights", "reach", "gap", "layers")
_NARROWER = "Choose a narrower basis function, and check that the meshes cover the same region."


class Interpolation(NamedTuple):
    """Some rows of the matrix from a mesh's vertices to points."""

    matrix: Sparse
    tree: Neighbors
    """Of the distinct vertices, without the dead axes."""
    gaps: Floats | None
    """From each point to its nearest vertex. None for a projection, which finds its own."""
    dead_axes: tuple[int, ...] = ()
    reaches: Floats | None = None
    """How far the basis functions must reach for each point."""
    ties: Marks | None = None
    """The points that have taken one of several equally near vertices."""


class Findings(NamedTuple):
    """Each is a size and a text, so that those of several ranks combine by taking the largest."""

    figures: dict[str, tuple[float, str]]
    """With the vertex that has it."""
    warnings: dict[str, tuple[float, str]]
    ties: tuple[int, str] = (0, "")
    """With the first point that has one. Those of several ranks add up."""

    @staticmethod
    def exact() -> "Findings":
        return Findings(dict.fromkeys(FIGURES, (0.0, "")), {})


class Check:
    def __init__(
        self,
        configured: MeshMapping,
        vertices: Floats,
        points: Floats,
        size: float,
        around: Surroundings,
    ) -> None:
        """`size` is that of the larger mesh."""
        self._around = around
        self._configured = configured
        self._vertices, self._points, self._size = vertices, points, size
        names = configured.source, configured.target
        self._conservative = configured.constraint == "conservative"
        self._of_vertices, self._of_points = names[::-1] if self._conservative else names

    def of(self, made: Interpolation) -> Findings:
        vertices, points = self._vertices, self._points
        if made.dead_axes:
            vertices, points = (np.delete(x, made.dead_axes, 1) for x in (vertices, points))
        by_row = _native.row_figures(*made.matrix[:3], vertices, points)
        _, misses, _, gains = by_row
        gaps = misses if made.gaps is None else made.gaps
        found = self._figures(by_row, gaps)
        warnings = [
            *self._of_constants(*found["constant_error"]),
            *self._of_weights(*found["amplification"], made.matrix, int(gains.argmax())),
            *(self._of_reach(*self._worst(made.reaches)) if made.reaches is not None else ()),
            *self._of_gaps(made.tree, points, gaps, misses),
        ]
        ties = 0, ""
        if made.ties is not None and made.ties.any():
            ties = int(made.ties.sum()), text(self._points[made.ties.argmax()])
        return Findings(found, {name: (size, words) for name, size, words in warnings}, ties)

    def of_multiscale(self, matrix: Sparse, gaps: Floats, warning: str | None) -> Findings:
        """Its meshes are meant to differ, and a profile keeps no constant: no figure is bad."""
        by_row = _native.row_figures(*matrix[:3], self._vertices, self._points)
        return Findings(self._figures(by_row, gaps), {"gap": (1.0, warning)} if warning else {})

    def _figures(self, by_row: Floats, gaps: Floats) -> dict[str, tuple[float, str]]:
        constant, misses, largest, gains = by_row
        if not np.isfinite(gains.max()):
            where = text(self._points[gains.argmax()])
            raise UsageError(f"its weights at {where} are not finite. {_NARROWER}")
        return {
            "constant_error": self._worst(constant),
            "linear_error": self._worst(misses, self._size),
            "widest_gap": self._worst(gaps),
            "largest_weight": self._worst(largest),
            "amplification": self._worst(gains),
        }

    def _worst(self, values: Floats, unit: float = 1) -> tuple[float, str]:
        return float(values.max() / unit) if unit else 0.0, text(self._points[values.argmax()])

    def _of_constants(self, error: float, where: str) -> Iterator[tuple[str, float, str]]:
        basis = self._configured.basis
        if error > _CONSTANT and basis is not None:
            what = "load" if self._conservative else "constant"
            cure = 'Remove polynomial="off".' if basis.polynomial == "off" else _NARROWER
            words = f'changes a {what} by {100 * error:.3g}%, at {where} of "{self._of_points}".'
            yield "constant", error, f"{words} {cure}"

    def _of_reach(self, reach: float, where: str) -> Iterator[tuple[str, float, str]]:
        basis = self._configured.basis
        if basis is not None and reach >= support(basis):
            words = (
                f"has basis functions that reach {support(basis):g} far, but the other mesh's "
                f"nearest vertex to {where} is {reach:.3g} away. Widen them to cover several "
                "vertices."
            )
            yield "reach", reach, words

    def _of_weights(
        self, gain: float, where: str, matrix: Sparse, row: int
    ) -> Iterator[tuple[str, float, str]]:
        if gain <= _AMPLIFICATION_BY_A_PAIR:
            return
        words = (
            f'can amplify errors in the data {gain:.1e} times, at {where} of "{self._of_points}".'
        )
        _, columns, weights, _ = matrix.of_rows(slice(row, row + 1))
        one, other = self._vertices[columns[[weights.argmax(), weights.argmin()]]]
        apart, distances = float(lengths(one - other)), lengths(self._vertices - one)
        others = distances[distances > 3 * apart]
        # Even loads that are smooth show such weights in full, but of values only the noise does.
        closeness = _CLOSE_FOR_LOADS if self._conservative or gain > _AMPLIFICATION else _CLOSE
        if len(others) and apart < closeness * others.min():
            cause = (
                f'The vertices {text(one)} and {text(other)} of "{self._of_vertices}" are '
                f"{apart:.2g} apart, and the next is {others.min():.2g} away. If they are one "
                "vertex, give both the same coordinates; if not, use <mapping:nearest-projection>."
            )
            yield "weights", gain, f"{words} {cause}"
        elif gain > _AMPLIFICATION:
            yield "weights", gain, f"{words} {_NARROWER}"

    def _in_a_cell(self, tree: Neighbors, points: Floats, anchors: Ids) -> Marks:
        """Mark the points between a fine patch and vertices whose spacing explains the gap."""
        ways = points - tree.vertices[anchors]
        beyond = vertices_beyond(tree, points, ways, self._around.bounds)
        marks = beyond >= 0
        radii = tree.several(tree.vertices[beyond[marks]], _AROUND)[1][:, -1]
        marks[marks] = lengths(ways[marks]) < radii
        return marks

    def _of_gaps(
        self, tree: Neighbors, points: Floats, gaps: Floats, misses: Floats
    ) -> Iterator[tuple[str, float, str]]:
        """Look for points that are further from the vertices than the spacings explain."""
        far = np.flatnonzero(gaps > _VISIBLE * self._size)
        if len(far) > 2 * _SAMPLE:
            widest = far[np.argpartition(gaps[far], -_SAMPLE)[-_SAMPLE:]]
            far = np.union1d(widest, far[:: len(far) // _SAMPLE])
        anchors, _ = tree.nearest(points[far])
        radii = tree.several(tree.vertices[anchors], _AROUND)[1][:, -1]
        wide = (gaps[far] > radii) & (radii > 0)
        if not wide.any():
            return
        nearby, _ = tree.several(tree.vertices[anchors[wide]], _NEARBY)
        apart = tree.several(tree.vertices[nearby.ravel()], 2)[1][:, 1].reshape(nearby.shape)
        wide[wide] = gaps[far[wide]] > _WIDE * apart.max(axis=1)
        far, anchors = far[wide], anchors[wide]
        ways = offsets_nearby(tree, _AROUND, anchors, points[far])
        between = bridges(tree, _AROUND, points[far], ways, self._around.bounds).points

        def finds(row: np.intp) -> str:
            return (
                f'finds the vertex {text(self._points[row])} of "{self._of_points}" '
                f'{gaps[row]:.3g} away from "{self._of_vertices}"'
            )

        outside, anchors = np.delete(far, between), np.delete(anchors, between)
        outside = outside[~self._in_a_cell(tree, points[outside], anchors)]
        if len(outside) and len(own := points[distinct(points)]) > 1:
            spacings = Neighbors(own).several(points[outside], 2)[1][:, 1]
            if len(outside := outside[gaps[outside] > _SAG * spacings]):
                row = outside[gaps[outside].argmax()]
                cause = (
                    "which is more than their spacing explains. Check that both solvers give the "
                    "same region, in the same units and place."
                )
                yield "gap", float(gaps[row]), f"{finds(row)}, {cause}"

        one_sided = between[misses[far[between]] > gaps[far[between]] / 2]
        if self._conservative and len(one_sided):
            place = one_sided[gaps[far[one_sided]].argmax()]
            # Among many layers, the nearest one is as good as a nearest vertex ever is.
            if np.ptp(tree.vertices @ ways[place]) < 3 * ways[place] @ ways[place]:
                cause = (
                    "between two layers of its vertices, and gives the whole load to one. For a "
                    "mesh that is one cell deep, use <mapping:rbf>, or a projection with elements."
                )
                yield "layers", float(gaps[far[place]]), f"{finds(far[place])}, {cause}"
