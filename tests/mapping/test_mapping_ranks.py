"""Ranks, numberings and vertices that are given twice do not change what a mapping does."""

from itertools import pairwise

import numpy as np
import pytest
from mapping_cases import METHODS, arc, built, configured, cube, dome, matrix, shuffled, smooth
from numpy.testing import assert_allclose

from awr_coupling import mapping
from awr_coupling.mapping.geometry import Geometry


def on_ranks(setup, source, target, values, cuts):
    """Map as the runtime does, with the provided mesh cut at these fractions."""
    reads = setup.direction == "read"
    count = len((target if reads else source).vertices)
    parts, integrals = [], np.zeros(2)
    for own in (slice(int(a * count), int(b * count)) for a, b in pairwise([0, *cuts, 1])):
        weights, shares = built(setup, source, target, own)
        given = values if reads else values[own]
        parts.append(weights @ given)
        sums = np.ones(2) if shares is None else np.array(shares) @ given
        integrals = sums if reads else integrals + sums
    mapped = np.concatenate(parts) if reads else sum(parts)
    return mapped * integrals[0] / integrals[1]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("direction", ["read", "write"])
@pytest.mark.parametrize("constraint", ["consistent", "conservative", "scaled-consistent-surface"])
def test_one_two_three_and_empty_ranks_give_the_same_values(method, direction, constraint):
    setup, source, target = configured(method, constraint, direction), dome(13), dome(11)
    values = smooth(source.vertices)
    serial = on_ranks(setup, source, target, values, [])
    for cuts in ([0.5], [0.1, 0.7], [0, 0.4, 0.4]):
        assert_allclose(on_ranks(setup, source, target, values, cuts), serial, atol=1e-11)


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
    from awr_coupling.mapping import blocks

    solved, solve = [], blocks.interpolation_weights
    monkeypatch.setattr(
        blocks, "interpolation_weights", lambda *a: solved.extend(a[1]) or solve(*a)
    )
    for direction in ("read", "write"):
        counts = []
        for own in (slice(0, 1001), slice(0, 250)):
            solved.clear()
            mapping.build(configured("rbf", direction=direction), arc(1000), arc(997), own)
            counts.append(len(solved))
        assert 0 < counts[1] < 0.35 * counts[0]
