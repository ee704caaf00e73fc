"""Meshes and mappings for the tests of the mappings."""

from itertools import permutations

import numpy as np
from scipy.sparse import csr_matrix
from scipy.spatial.transform import Rotation

from awr_coupling import mapping
from awr_coupling.config.model import MeshMapping, RadialBasis
from awr_coupling.mapping.clusters import place_clusters
from awr_coupling.mapping.copies import without_copies
from awr_coupling.mapping.geometry import Geometry
from awr_coupling.mapping.points import bounds
from awr_coupling.mapping.surroundings import measure, samples
from support.simulated_ranks import joined, send_through, simulate_mapping

SPLINES = RadialBasis("thin-plate-splines")
METHODS = (
    "nearest-neighbor",
    "nearest-projection",
    "linear-cell-interpolation",
    "rbf-global-direct",
    "rbf",
)
ASKEW = Rotation.from_rotvec([0.3, 0.7, -0.5]).as_matrix()


def configured(method, constraint="consistent", direction="read", basis=SPLINES):
    basis = basis if method.startswith("rbf") else None
    return MeshMapping(method, direction, "From", "To", constraint, basis)


def built(*arguments):
    """Return an operator with its matrix in scipy's form."""
    if (made := mapping.build(*arguments)) is None:
        return None
    (starts, columns, weights, width), integrals = made
    converted = csr_matrix((weights, columns, starts), (len(starts) - 1, width), copy=True)
    converted.sum_duplicates()
    assert converted.nnz == np.count_nonzero(weights) == len(weights)
    return mapping.Operator(converted, integrals)


def operator(method, source, target, constraint="consistent", basis=SPLINES):
    """Return the whole operator. Plain arrays stand for meshes without elements."""
    source, target = (
        mesh if isinstance(mesh, Geometry) else Geometry(np.array(mesh, dtype=float))
        for mesh in (source, target)
    )
    return built(configured(method, constraint, basis=basis), source, target)


def matrix(*arguments, **keywords):
    return operator(*arguments, **keywords).matrix


def clusters(basis, vertices, points):
    """Return the centers and the radius of the clusters on a whole mesh."""
    box, axes = bounds(vertices), list(range(vertices.shape[1]))
    single = without_copies(vertices, axes, box)
    scales, _ = measure(single, samples(vertices, box), basis.vertices_per_cluster)
    return place_clusters(basis, single.tree, points, box, scales)


def on_ranks(setup, sources, targets, values):
    """Return what the real set-up maps between these parts, and what the whole meshes give."""
    source, target = joined(sources), joined(targets)
    expected = values
    if (made := built(setup, source, target)) is not None:
        expected = made.matrix @ values
        if made.integrals is not None:
            expected *= np.divide(*np.array(made.integrals) @ values)
    return send_through(simulate_mapping(setup, sources, targets), values), expected


def cube(cells, dimensions):
    """Return the unit interval, square or cube, cut into simplices."""
    shape = (cells + 1,) * dimensions
    nodes = np.indices(shape).reshape(dimensions, -1).T
    firsts = np.flatnonzero((nodes < cells).all(axis=1))
    strides = (cells + 1) ** np.arange(dimensions)[::-1]
    paths = np.array([np.cumsum([0, *steps]) for steps in permutations(strides)])
    elements = (firsts[:, None, None] + paths).reshape(-1, dimensions + 1)
    kind = ("edges", "triangles", "tetrahedra")[dimensions - 1]
    return Geometry(nodes / cells, **{kind: elements})


def moved(mesh, function):
    return Geometry(function(mesh.vertices), mesh.edges, mesh.triangles, mesh.tetrahedra)


def arc(cells):
    return moved(cube(cells, 1), lambda s: np.hstack([np.cos(2 * s), np.sin(2 * s)]))


def dome(cells):
    return moved(cube(cells, 2), lambda x: np.column_stack([x, 0.3 * np.sin(2 * x.sum(axis=1))]))


def shuffled(mesh, seed=0):
    """Return the mesh in another numbering, and the old number of each new vertex."""
    order = np.random.default_rng(seed).permutation(len(mesh.vertices))
    new = np.argsort(order)
    elements = (new[given][::-1] for given in (mesh.edges, mesh.triangles, mesh.tetrahedra))
    return Geometry(mesh.vertices[order], *elements), order


def scattered(count, dimensions, seed=0):
    return np.random.default_rng(seed).random((count, dimensions))


def smooth(points):
    return 2 + np.sin(points @ [1.3, 2.1, 0.9][: points.shape[1]])


def linear(points):
    return 2 + points @ [1.3, -2.1, 0.9][: points.shape[1]]


def ring(count):
    angles = 2 * np.pi * np.arange(count) / count
    return np.column_stack([np.cos(angles), np.sin(angles)])


def extruded(section, levels):
    """Return a copy of the vertices at each level of one more axis."""
    return np.vstack([np.insert(section, section.shape[1], level, axis=1) for level in levels])
