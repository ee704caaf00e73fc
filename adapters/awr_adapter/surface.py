"""The geometry of a coupling interface, over all ranks of a solver."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.sparse import coo_matrix, csc_matrix
from scipy.spatial import KDTree

from awr_coupling import UsageError
from awr_coupling.shield import shielded

from .arrays import Floats, Integers
from .element import FacetElement

Predicate = Callable[[Floats], Any]


def facets_where(boundary: Predicate, facets: Floats) -> Integers:
    """The indices of the facets (facet, corner, axis) whose centre and corners are all inside."""
    if not callable(boundary):
        raise UsageError(
            f"The boundary is {boundary!r}, which does not select points. "
            "Pass a function of a point, such as `lambda x: abs(x[0]) < 1e-12`."
        )
    inside = [all(map(boundary, (corners.mean(axis=0), *corners))) for corners in facets]
    return np.flatnonzero(inside)


class Surface:
    """The interface's facets and nodes. Every rank holds all of them, numbered alike.

    Each facet is passed in by one rank only.
    A rank can hold a node without holding a facet around it, so it cannot find its nodes alone.

    Attributes:
        nodes: coordinates (node, axis), sorted by x, then y, then z.
        local_nodes: the nodes (facet, node) of the facets that this rank passed in.
        first_rank: for each node, the lowest rank that passed in a facet with it.
    """

    @shielded
    def __init__(self, local_facets: Floats, degree: int, comm: Any) -> None:
        parts = comm.allgather(local_facets)
        ranks = np.repeat(np.arange(comm.size), [len(part) for part in parts])
        if len(ranks) == 0:
            raise UsageError(
                "The boundary selects no facet of the mesh. It must hold at a facet's centre and "
                "at all of its corners: compare coordinates with a tolerance, as in "
                "`abs(x[0] - 1) < 1e-12`."
            )
        self.comm = comm
        self.degree = degree
        self._facets = np.concatenate([part for part in parts if len(part)])
        _, corners, dimensions = self._facets.shape
        if dimensions not in (2, 3) or (corners == 2) != (dimensions == 2) or corners == 1:
            raise UsageError(
                f"The interface has facets with {corners} corner(s) in {dimensions}D. "
                "Use a 2D mesh in the plane or a 3D mesh in space."
            )
        self._element = FacetElement(corners, degree)
        shortest = np.linalg.norm(self._facets[:, 1:] - self._facets[:, :1], axis=2).min()
        # Round-off grows with the distance from the origin. A wider tolerance would take in the
        # nodes behind a thin cell.
        round_off = 64 * np.finfo(float).eps * np.abs(self._facets).max()
        self._tolerance = min(max(1e-9 * shortest, round_off), 1e-2 * shortest)

        repeated = self._element.place_nodes(self._facets)
        nodes = _distinct(repeated.reshape(-1, dimensions), self._tolerance)
        self.nodes = _in_order(nodes, max(1e-5 * shortest, self._tolerance))
        self._tree = KDTree(self.nodes)
        self._facet_nodes = self.locate(repeated)
        self.local_nodes = self._facet_nodes[ranks == comm.rank]
        self.first_rank = np.full(len(self.nodes), comm.size)
        np.minimum.at(self.first_rank, self._facet_nodes, ranks[:, None])

    @shielded
    def locate(self, coordinates: Floats) -> Integers:
        """The node at each of the coordinates (..., axis), or -1 where there is none."""
        distance, node = self._tree.query(coordinates, distance_upper_bound=self._tolerance)
        return np.where(np.isfinite(distance), node, -1)

    @shielded
    def simplices(self) -> Integers:
        """The segments (2D) or triangles (3D) that tile the interface, as rows of nodes."""
        local = self._element.simplices()
        return self._facet_nodes[:, local].reshape(-1, local.shape[1])

    @shielded
    def mass_matrix(self) -> csc_matrix:
        """The integrals over the interface of each product of two nodes' basis functions."""
        blocks = self._element.mass_matrices(self._facets)
        rows = np.broadcast_to(self._facet_nodes[:, :, None], blocks.shape)
        return coo_matrix((blocks.ravel(), (rows.ravel(), rows.swapaxes(1, 2).ravel()))).tocsc()


def _distinct(points: Floats, tolerance: float) -> Floats:
    """One of each group of points that differ by round-off."""
    copies = KDTree(points).query_pairs(tolerance, output_type="ndarray")[:, 1]
    return np.delete(points, copies, axis=0)


def _in_order(points: Floats, resolution: float) -> Floats:
    """Sorted by x, then y, then z. Less than the resolution counts only between close points."""
    order: Integers = np.lexsort([*points.T[::-1], *np.round(points / resolution).T[::-1]])
    return points[order]
