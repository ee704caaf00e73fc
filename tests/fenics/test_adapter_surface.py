"""The interface geometry that both adapters share, on facets that no unit box has."""

from types import SimpleNamespace

import numpy as np
import pytest

from awr_adapter import Surface
from awr_coupling import UsageError

ALONE = SimpleNamespace(rank=0, size=1, allgather=lambda part: [part])


@pytest.mark.parametrize(
    ("corners", "degree", "expected"),
    [
        ([[0, 0], [3, 4]], 0, [[5]]),
        ([[0, 0], [3, 4]], 1, np.array([[2, 1], [1, 2]]) * 5 / 6),
        ([[0, 0], [3, 4]], 2, np.array([[4, 2, -1], [2, 16, 2], [-1, 2, 4]]) * 5 / 30),
        ([[0, 0, 0], [3, 4, 0], [0, 0, 2]], 1, (1 + np.eye(3)) * 5 / 12),
    ],
)
def test_a_slanted_facet_has_the_textbooks_mass_matrix(corners, degree, expected):
    surface = Surface(np.array([corners], dtype=float), degree, ALONE)
    np.testing.assert_allclose(surface.mass_matrix().toarray(), expected)


@pytest.mark.parametrize("degree", [1, 2])
def test_a_trapezoid_is_integrated_exactly(degree):
    """On 0 < x < 2 - y, 0 < y < 1 the integrals of 1, y and y^2 are 3/2, 2/3 and 5/12."""
    surface = Surface(np.array([[[0.0, 0, 7], [2, 0, 7], [0, 1, 7], [1, 1, 7]]]), degree, ALONE)
    basis = np.column_stack([np.ones(len(surface.nodes)), surface.nodes[:, 1]])
    moments = basis.T @ surface.mass_matrix() @ basis
    np.testing.assert_allclose(moments, [[3 / 2, 2 / 3], [2 / 3, 5 / 12]])


@pytest.mark.parametrize("scale", [1e-9, 1, 1e9])
def test_corners_that_differ_by_round_off_are_one_node_at_any_scale(scale):
    facets = scale * np.array([[[0.6, 1], [0.1 + 0.2, 1]], [[0, 1], [0.3, 1]]])
    surface = Surface(facets, 1, ALONE)
    np.testing.assert_allclose(surface.nodes[:, 0], scale * np.array([0, 0.3, 0.6]))
    assert surface.simplices().tolist() == [[2, 1], [0, 1]]


@pytest.mark.parametrize("facets", [[[[1.0]]], [[[0.0, 0, 0], [1, 0, 0]]]])
def test_the_end_of_a_line_and_the_rim_of_a_shell_are_refused(facets):
    with pytest.raises(UsageError, match="2D mesh in the plane or a 3D mesh"):
        Surface(np.array(facets), 1, ALONE)
