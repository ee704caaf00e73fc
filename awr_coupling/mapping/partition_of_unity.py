"""Small interpolants on overlapping clusters, blended into one. The cost grows linearly."""

import numpy as np

from awr_coupling.arrays import Floats, Ids, Marks
from awr_coupling.config.model import RadialBasis
from awr_coupling.mapping.basis_functions import evaluate
from awr_coupling.mapping.blocks import Blocks
from awr_coupling.mapping.clusters import place_clusters
from awr_coupling.mapping.copies import Centers
from awr_coupling.mapping.grading import RADII, Grading
from awr_coupling.mapping.interpolant import FLAT, check_memory
from awr_coupling.mapping.layers import Bridges, bridges, offsets, offsets_nearby
from awr_coupling.mapping.nearest_neighbor import Neighbors
from awr_coupling.mapping.points import Indices, lengths
from awr_coupling.mapping.sparse import Lists, Sparse, starts_of
from awr_coupling.mapping.surroundings import Scales, Surroundings

_SHARING = 3
"""About so many clusters add to each weight of the result."""
_STARVED = 0.5
"""Of the vertices per cluster: a ball with fewer may be flat where the mesh is not."""
_ON_PLANE = 1e-7
"""Of the radius: the planes of such balls are not known any better."""


def partition_of_unity(
    basis: RadialBasis,
    centers: Centers,
    points: Floats,
    nearest: tuple[Ids, Floats],
    around: Surroundings,
    scales: Scales,
) -> tuple[Blocks, Bridges]:
    """Return the clusters of the points, given the `nearest` center to each.

    The feet of the bridges are numbered after the points.
    """
    size, (closest, gaps) = basis.vertices_per_cluster, nearest
    grading = Grading(basis, centers.tree, around.bounds, scales)
    radii = grading.radii(points, closest)
    around.watch(points, gaps + RADII * grading.widest(radii))
    around.confirm()
    middles, radius = place_clusters(basis, centers.tree, around.points, around.bounds, scales)
    tree = centers.tree.watched(around.watch)
    spacings = centers.spacings[closest]
    balls = _balls(grading, middles, radius, points, radii)
    balls = _blended(balls, np.where(radii > 0, radii, radius), size, tree.vertices, points)
    uncovered = np.bincount(balls.points.members, minlength=len(points)) == 0

    # A point that is nearer to a layer than its vertices are to each other counts as on it.
    aside = _off_a_ball(balls, tree.vertices, points, np.where(gaps > spacings, spacings, np.inf))
    strays = np.flatnonzero(uncovered | aside)
    ways = offsets_nearby(tree, size, closest[strays], points[strays])
    on_layer = lengths(ways) <= spacings[strays]
    ways[on_layer] = 0
    spans = bridges(tree, size, points[strays], ways, around.bounds)
    spans = spans._replace(points=strays[spans.points])

    alone = uncovered.copy()
    alone[strays[on_layer]] = True
    alone[spans.points] = False
    leaves = alone.copy()
    leaves[spans.points] = True
    if (leaves & ~uncovered).any():
        balls = balls.of_points(~leaves[balls.points.members])
    rest = np.concatenate([np.flatnonzero(alone), len(points) + np.arange(len(spans.feet))])
    anchors = np.concatenate([closest[alone], tree.nearest(spans.feet)[0]])
    shares = np.concatenate([np.ones(alone.sum()), spans.shares])
    clusters = Blocks.joined([balls, _around(tree, size, anchors, rest.astype(np.int32), shares)])

    # A center's place and spacing depend on its neighbors.
    used = np.zeros(len(centers.spacings), dtype=bool)
    used[clusters.vertices.members] = used[closest] = True
    around.watch(tree.vertices[used], centers.spacings[used])
    around.confirm()
    sizes = clusters.vertices.lengths
    check_memory(
        int(sizes.max(initial=0)),
        int(sizes @ clusters.points.lengths) // _SHARING,
        'Lower "vertices-per-cluster" or "relative-overlap" on <mapping:rbf-pum-direct>.',
    )
    return clusters, spans


def _balls(
    grading: Grading, middles: Floats, radius: float, points: Floats, radii: Floats
) -> Blocks:
    """Return the balls that hold any of the points: the common ones, and those of their `radii`."""

    def serving(which: Indices, middles: Floats, widths: Floats, inside: Sparse) -> Blocks:
        counts = inside.pattern.lengths
        ways = inside.weights / widths.repeat(counts)
        served = Lists(starts_of(counts[counts > 0]), which.astype(np.int32)[inside.columns])
        members = grading.members(middles[counts > 0], widths[counts > 0])
        return Blocks(members, served, evaluate(RadialBasis("compact-polynomial-c2", 1), ways))

    common, others = np.flatnonzero(radii == 0), np.flatnonzero(radii)
    inside = Neighbors(points[common]).within(middles, radius)
    return Blocks.joined(
        [
            serving(common, middles, np.full(len(middles), radius), inside),
            serving(others, *grading.balls(points[others], radii[others])),
        ]
    )


def _blended(balls: Blocks, radii: Floats, size: int, vertices: Floats, points: Floats) -> Blocks:
    """Return the balls that are of use, with shares that sum to 1 for each point."""
    if (spoilt := _spoilt(balls, radii, size, vertices, points)).any():
        balls = balls.of_points(~spoilt)
    members, shares = balls.points.members, balls.shares
    return balls._replace(shares=shares / np.bincount(members, shares)[members])


def _spoilt(balls: Blocks, radii: Floats, size: int, vertices: Floats, points: Floats) -> Marks:
    """Mark the points of starved balls that are flat, and so give no linear field beside them."""
    members, sizes = balls.points.members, balls.vertices.lengths.repeat(balls.points.lengths)

    def off(among: Marks) -> Marks:
        marks = among.copy()
        if among.any():
            heights = _heights(balls.of_points(among), vertices, points, thin=FLAT)
            marks[among] = heights > _ON_PLANE * radii[members[among]]
        return marks

    def of_the_same_points(marks: Marks) -> Marks:
        return np.asarray(np.bincount(members[marks], minlength=len(points)) > 0)[members]

    spoilt = off(sizes < _STARVED * size)
    if not spoilt.any():
        return spoilt
    # A point that is off all of its balls is off the mesh, unless they are too small to tell.
    rivals = of_the_same_points(spoilt)
    has_better = of_the_same_points(rivals & ~off(rivals))
    return spoilt & (has_better | ~of_the_same_points(sizes > points.shape[1] + 1))


def _heights(balls: Blocks, vertices: Floats, points: Floats, **options: float) -> Floats:
    """Return how far each of the balls' points is off their vertices."""
    which = np.arange(len(balls.points.lengths)).repeat(balls.points.lengths)
    served = points[balls.points.members]
    return lengths(offsets(vertices, balls.vertices, which, served, **options))


def _off_a_ball(balls: Blocks, vertices: Floats, points: Floats, limits: Floats) -> Marks:
    """Mark the points that are further than their limit off the vertices of one of their balls."""
    marks = np.zeros(len(points), dtype=bool)
    if np.isfinite(limits).any():
        balls = balls.of_points(np.isfinite(limits)[balls.points.members])
        served = balls.points.members
        marks[served[_heights(balls, vertices, points) > limits[served]]] = True
    return marks


def _around(vertices: Neighbors, size: int, anchors: Ids, points: Ids, shares: Floats) -> Blocks:
    """Give each point the `size` vertices around its anchor."""
    middles, counts = np.unique(anchors, return_counts=True)
    around, _ = vertices.several(vertices.vertices[middles], size)
    order = np.argsort(anchors, kind="stable")
    blocks = Blocks.unshared(around, Lists(starts_of(counts), points[order]))
    return blocks._replace(shares=shares[order])
