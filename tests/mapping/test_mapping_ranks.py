"""Ranks, numberings and vertices that are given twice do not change what a mapping does."""

from itertools import pairwise

import numpy as np
import pytest
from mapping_cases import (
    METHODS,
    arc,
    configured,
    cube,
    dome,
    matrix,
    on_ranks,
    shuffled,
    smooth,
)
from numpy.testing import assert_allclose

from awr_coupling.mapping.geometry import Geometry
from support.simulated_ranks import joined, simulate_mapping, split


def cut(mesh, fractions):
    homes = np.searchsorted(fractions, np.linspace(0, 1, len(mesh.vertices)), "right")
    return split(mesh, homes, len(fractions) + 1)[0]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("direction", ["read", "write"])
@pytest.mark.parametrize("constraint", ["consistent", "conservative", "scaled-consistent-surface"])
def test_one_two_three_and_empty_ranks_give_the_same_values(method, direction, constraint):
    setup, source, target = configured(method, constraint, direction), dome(13), dome(11)
    for ours, theirs in pairwise([[], [], [0.5], [0.1, 0.7], [0, 0.4, 0.4], []]):
        sources, targets = cut(source, ours), cut(target, theirs)
        values = smooth(joined(sources).vertices)
        assert_allclose(*on_ranks(setup, sources, targets, values), atol=1e-11)


@pytest.mark.parametrize("method", METHODS)
def test_the_numbering_of_a_mesh_does_not_matter_even_at_ties(method):
    source, target = cube(16, 2), cube(32, 2).vertices[::7]
    renumbered, order = shuffled(source)
    expected = matrix(method, source, target)[:, order]
    assert_allclose(matrix(method, renumbered, target).toarray(), expected.toarray(), atol=1e-13)


def with_copies(mesh, noise):
    """Return the mesh as two ranks give it that share a vertex, and each vertex's original."""
    shared = len(mesh.vertices) // 2
    original = np.insert(np.arange(len(mesh.vertices)), shared, shared)
    vertices = mesh.vertices[original]
    vertices[shared] += noise
    return Geometry(vertices, mesh.edges + (mesh.edges[:, :1] >= shared)), original


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("noise", [0, 2e-16])
class TestVerticesGivenTwice:
    def test_they_change_no_consistent_value(self, method, noise):
        source, target = arc(60), arc(83)
        (twice, original), (target_twice, copied) = (
            with_copies(m, noise) for m in (source, target)
        )
        values = smooth(source.vertices)
        expected = (matrix(method, source, target) @ values)[copied]
        assert_allclose(matrix(method, twice, target_twice) @ values[original], expected, rtol=1e-9)

    def test_their_loads_are_neither_lost_nor_doubled(self, method, noise):
        source, target = arc(83), arc(60)
        (twice, original), (target_twice, copied) = (
            with_copies(m, noise) for m in (source, target)
        )
        loads = smooth(twice.vertices)
        mapped = matrix(method, twice, target_twice, "conservative") @ loads
        expected = matrix(method, source, target, "conservative") @ np.bincount(original, loads)
        assert mapped.sum() == pytest.approx(loads.sum(), rel=1e-13)
        assert_allclose(np.bincount(copied, mapped), expected, atol=1e-8)


def test_a_rank_solves_only_the_clusters_that_it_needs(monkeypatch):
    from awr_coupling.mapping import radial

    solved, solve = [], radial.add_up
    monkeypatch.setattr(
        radial, "add_up", lambda *a: solved.extend(a[1].vertices.lengths) or solve(*a)
    )
    for direction in ("read", "write"):
        counts = []
        for fractions in ([], [0.25, 0.5, 0.75]):
            solved.clear()
            parts = (cut(arc(cells), fractions) for cells in (1000, 997))
            simulate_mapping(configured("rbf", direction=direction), *parts)
            counts.append(len(solved))
        assert 0 < counts[1] < 1.4 * counts[0]
