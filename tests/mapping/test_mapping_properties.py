"""What every mapping promises, on drawn meshes of each kind."""

from dataclasses import replace

import numpy as np
import pytest
from mapping_cases import (
    METHODS,
    built,
    configured,
    cube,
    linear,
    moved,
    on_ranks,
    shuffled,
    smooth,
)
from numpy.testing import assert_allclose
from scipy.spatial import Delaunay
from scipy.spatial.distance import cdist
from scipy.spatial.transform import Rotation

from awr_coupling.config.model import RadialBasis
from awr_coupling.mapping.geometry import Geometry
from awr_coupling.partition import part
from support.properties import seeds
from support.simulated_ranks import split


def jittered(rng, cells, dimensions):
    """No two distances are equal, so round-off decides no tie. The boundary stays where it is."""
    mesh = cube(int(rng.integers(cells, 1.4 * cells)), dimensions)
    x, width = mesh.vertices, mesh.vertices[1].max()
    return moved(mesh, lambda _: x + rng.uniform(-0.2, 0.2, x.shape) * width * (x % 1 > 0))


def cloud(rng):
    corners = cube(1, 3).vertices
    points = np.vstack([corners, rng.uniform(0.01, 0.99, (rng.integers(110, 160), 3))])
    return Geometry(points, tetrahedra=Delaunay(points).simplices.astype(np.int64))


def curve(rng):
    return moved(jittered(rng, 110, 1), lambda s: np.hstack([np.cos(3 * s), 0.6 * np.sin(3 * s)]))


def shell(rng):
    return moved(jittered(rng, 11, 2), lambda x: np.column_stack([x, 0.2 * np.sin(x @ [2, 3])]))


def strip(rng, levels):
    """Return a curve that is drawn out along z, with triangles between its levels."""
    section = curve(rng).vertices
    ids = np.arange(len(levels) * len(section)).reshape(len(levels), -1)
    a, b, c, d = (part.ravel() for part in (ids[:-1, :-1], ids[:-1, 1:], ids[1:, 1:], ids[1:, :-1]))
    vertices = np.vstack([np.insert(section, 2, level, axis=1) for level in levels])
    return Geometry(vertices, triangles=np.column_stack([a, b, c, a, c, d]).reshape(-1, 3))


def one_cell_deep(rng):
    depth = 10 ** rng.uniform(-2, 1)
    return strip(rng, [0, depth]), strip(rng, [0.3 * depth, 0.6 * depth])


def graded(rng):
    return moved(jittered(rng, 11, 2), lambda x: np.expm1(x * [4, 2]) / np.expm1([4, 2]))


def with_near_copies(rng):
    """Half of the triangles have their own copies of their vertices, as if from another file."""
    mesh = jittered(rng, 11, 2)
    triangles, half = mesh.triangles.copy(), len(mesh.triangles) // 2
    copied, places = np.unique(triangles[half:], return_inverse=True)
    triangles[half:] = len(mesh.vertices) + places.reshape(-1, 3)
    copies = mesh.vertices[copied]
    copies += 10 ** rng.uniform(-8, -6) * rng.normal(size=copies.shape)
    used, triangles = np.unique(triangles, return_inverse=True)
    return Geometry(np.vstack([mesh.vertices, copies])[used], triangles=triangles.reshape(-1, 3))


KINDS = {
    "cloud": lambda rng: (cloud(rng), cloud(rng)),
    "curve": lambda rng: (curve(rng), curve(rng)),
    "shell": lambda rng: (shell(rng), shell(rng)),
    "one cell deep": one_cell_deep,
    "graded": lambda rng: (graded(rng), graded(rng)),
    "near-copies": lambda rng: (with_near_copies(rng), with_near_copies(rng)),
}
FILLED = {"cloud": 1e-9, "graded": 1e-9, "near-copies": 1e-5}
"""The kinds whose cells hold all points, and how closely."""


class Case:
    """An interpolation from `mesh` to `other`. Loads go the opposite way."""

    def __init__(self, kind, method, seed):
        self.rng = rng = np.random.default_rng([seed, list(KINDS).index(kind)])
        self.mesh, self.other = KINDS[kind](rng)
        dimensions = self.mesh.vertices.shape[1]
        if dimensions == 3 and seed % 2:
            turn = Rotation.random(random_state=seed).as_matrix()
            self.mesh, self.other = (moved(m, lambda x: x @ turn) for m in (self.mesh, self.other))
        self.method, self.seed = method, seed
        self.scaled = "scaled-consistent-" + ("volume" if kind in FILLED else "surface")

    def basis(self, unit):
        """Thin-plate splines scale only with a polynomial inside the system."""
        bases = [RadialBasis("compact-polynomial-c2", 0.5 * unit), RadialBasis("volume-splines")]
        if "global" in self.method:
            bases.append(RadialBasis("thin-plate-splines", polynomial="on"))
        return replace(bases[self.seed % len(bases)], project_to_input=self.seed % 4 < 3)

    def ends(self, constraint):
        return (self.other, self.mesh) if constraint == "conservative" else (self.mesh, self.other)

    def map(self, constraint, values, meshes=None, unit=1):
        source, target = meshes or self.ends(constraint)
        setup = configured(self.method, constraint, "read", self.basis(unit))
        weights, shares = built(setup, source, target)
        return weights @ values * (1 if shares is None else np.divide(*np.array(shares) @ values))

    def parts(self, mesh):
        """Cut a mesh into 1 to 4 parts, of which some may be empty or in several pieces."""
        ranks = int(self.rng.integers(1, 5))
        middles = mesh.vertices[self.rng.integers(len(mesh.vertices), size=6)]
        homes = self.rng.integers(ranks, size=6)[cdist(mesh.vertices, middles).argmin(axis=1)]
        return split(mesh, homes, ranks)

    def constraints(self):
        for constraint in ("consistent", "conservative", self.scaled):
            values = smooth(self.ends(constraint)[0].vertices)
            yield constraint, values, self.map(constraint, values)


def integral(mesh, values):
    elements = max(mesh.edges, mesh.triangles, mesh.tetrahedra, key=len)
    sides = mesh.vertices[elements[:, 1:]] - mesh.vertices[elements[:, :1]]
    sizes = np.sqrt(np.abs(np.linalg.det(sides @ sides.transpose(0, 2, 1))))
    return sizes @ values[elements].mean(axis=1)


pytestmark = [pytest.mark.parametrize("kind", KINDS), pytest.mark.parametrize("method", METHODS)]


@seeds(2)
def test_constants_sums_integrals_and_linear_fields_are_kept(kind, method, seed):
    case = Case(kind, method, seed)
    mesh, other = case.mesh, case.other
    assert_allclose(case.map("consistent", np.ones(len(mesh.vertices))), 1, rtol=1e-11)
    loads = case.rng.uniform(0.5, 1, len(other.vertices))
    received = case.map("conservative", loads)
    assert received.sum() == pytest.approx(loads.sum(), rel=1e-11)
    assert np.abs(received).sum() < 5 * loads.sum()
    values = smooth(mesh.vertices)
    kept = integral(other, case.map(case.scaled, values))
    assert kept == pytest.approx(integral(mesh, values), rel=1e-7)

    if method.startswith("rbf") or (method == "linear-cell-interpolation" and kind in FILLED):
        tolerance = FILLED.get(kind, 1e-9)
        mapped = case.map("consistent", linear(mesh.vertices))
        assert_allclose(mapped, linear(other.vertices), atol=10 * tolerance)
        assert_allclose(received @ mesh.vertices, loads @ other.vertices, atol=100 * tolerance)


@seeds(1)
def test_results_do_not_depend_on_the_origin_or_the_unit(kind, method, seed):
    case = Case(kind, method, seed)
    shift = case.rng.uniform(-100, 100, case.mesh.vertices.shape[1])
    for constraint, values, expected in case.constraints():
        for unit, origin in ((1, shift), (1e6, 0), (1e-6, 0)):
            meshes = [moved(m, lambda x: unit * x + origin) for m in case.ends(constraint)]  # noqa: B023
            assert_allclose(case.map(constraint, values, meshes, unit), expected, atol=1e-5)


@seeds(1)
def test_results_do_not_depend_on_the_numbering_or_the_partition(kind, method, seed, monkeypatch):
    monkeypatch.setattr(part, "_CHUNK", 4)  # Then a rank lacks most of these small meshes.
    monkeypatch.setattr(part, "_MARGIN", 0)
    case = Case(kind, method, seed)
    for constraint, values, expected in case.constraints():
        (source, given), (target, taken) = (shuffled(m, seed) for m in case.ends(constraint))
        renumbered = case.map(constraint, values[given], (source, target))
        assert_allclose(renumbered, expected[taken], atol=1e-9)
        for direction in ("read", "write"):
            (sources, originals), (targets, _) = map(case.parts, case.ends(constraint))
            setup = configured(method, constraint, direction, case.basis(1))
            assert_allclose(*on_ranks(setup, sources, targets, values[originals]), atol=1e-9)
