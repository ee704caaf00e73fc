"""The Lagrange element on one facet: a segment, a triangle or a quadrilateral."""

from itertools import product

import numpy as np
from scipy.special import roots_legendre

from .arrays import Floats, Integers


class FacetElement:
    """Equally spaced nodes of `degree` on a facet with 2, 3 or 4 corners.

    A quadrilateral's corners are in tensor order: (0, 0), (1, 0), (0, 1), (1, 1). Degree 0 has one
    node, at the centre.
    """

    def __init__(self, corners: int, degree: int) -> None:
        self.corners = corners
        self.degree = degree
        self.dimension = 1 if corners == 2 else 2
        lattice = [index[::-1] for index in product(range(degree + 1), repeat=self.dimension)]
        # These are both the nodes' integer positions and the exponents of the monomials.
        self._lattice = np.array([i for i in lattice if corners != 3 or sum(i) <= degree])
        centre = np.full((1, self.dimension), 1 / 3 if corners == 3 else 1 / 2)
        self._nodes = self._lattice / degree if degree else centre

    def place_nodes(self, facets: Floats) -> Floats:
        """The nodes' coordinates (facet, node, axis), from the corners' (facet, corner, axis)."""
        return np.asarray(FacetElement(self.corners, 1)._basis(self._nodes) @ facets)

    def simplices(self) -> Integers:
        """The segments or triangles between neighbouring nodes, which tile the facet."""
        number = {tuple(index): n for n, index in enumerate(self._lattice)}
        offsets: list[list[list[int]]] = [[[0], [1]]]
        if self.dimension == 2:
            offsets = [[[0, 0], [1, 0], [0, 1]], [[1, 0], [1, 1], [0, 1]]]
        candidates = [
            [number.get(tuple(corner), -1) for corner in index + np.array(offset)]
            for index, offset in product(self._lattice, offsets)
        ]
        inside = [simplex for simplex in candidates if -1 not in simplex]
        return np.array(inside, dtype=np.intp).reshape(-1, self.dimension + 1)

    def mass_matrices(self, facets: Floats) -> Floats:
        """The integrals of each product of two basis functions: (facet, node, node)."""
        points, weights = self._quadrature()
        geometry = FacetElement(self.corners, 1)
        # The map to a facet is linear along each axis, so a unit difference is its derivative.
        slopes = [
            geometry._basis(points + unit) - geometry._basis(points)
            for unit in np.eye(self.dimension)
        ]
        tangents = np.einsum("aqc,fcx->fqax", slopes, facets)
        areas = np.sqrt(np.linalg.det(tangents @ tangents.swapaxes(-1, -2))) * weights
        basis = self._basis(points)
        return np.asarray(np.einsum("fq,qi,qj->fij", areas, basis, basis))

    def _basis(self, points: Floats) -> Floats:
        def monomials(x: Floats) -> Floats:
            return np.asarray(np.prod(x[:, None, :] ** self._lattice, axis=2))

        return np.asarray(monomials(points) @ np.linalg.inv(monomials(self._nodes)))

    def _quadrature(self) -> tuple[Floats, Floats]:
        x, w = roots_legendre(self.degree + 2)
        points = np.array(list(product((x + 1) / 2, repeat=self.dimension)))
        weights = np.prod(list(product(w / 2, repeat=self.dimension)), axis=1)
        if self.corners == 3:  # collapse the square onto the triangle
            weights *= 1 - points[:, 0]
            points[:, 1] *= 1 - points[:, 0]
        return points, weights
