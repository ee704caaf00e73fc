"""A partition of unity on a mesh whose spacing varies costs about what it does on an even one."""

from dataclasses import replace

import numpy as np
import pytest
from mapping_cases import SPLINES, arc, configured, cube, dome, linear, matrix, on_ranks, scattered
from numpy.testing import assert_allclose

from awr_coupling.mapping import radial
from awr_coupling.mapping.geometry import Geometry
from awr_coupling.mapping.grading import Grading
from awr_coupling.mapping.nearest_neighbor import Neighbors
from mapping.test_just_in_time_runs import provider
from mapping.test_just_in_time_values import read, write
from support.point_configs import write_point_config
from support.ranks import couple_ranks

RBF = replace(SPLINES, vertices_per_cluster=100, relative_overlap=0.3)


def grid(count, dimensions):
    side = round(count ** (1 / dimensions))
    return np.indices((side,) * dimensions).reshape(dimensions, -1).T / (side - 1)


def patched(count, dimensions=2, finer=20, corner=0.3):
    """Half of the vertices are in the patch."""
    half = grid(count / 2, dimensions)
    outside = (np.abs(half - corner - 0.5 / finer) > 0.5 / finer + 1e-3).any(axis=1)
    return np.vstack([half[outside], corner + half / finer])


def banded(count):
    """The band is in the middle, so the common radius is that of its fine vertices."""
    coarse = grid(count / 2, 2)
    band = np.indices((9, count // 18)).reshape(2, -1).T / (count // 18 - 1)
    band[:, 0] += 0.5 - band[:, 0].mean()
    return np.vstack([coarse[np.abs(coarse[:, 0] - 0.5) > 0.025], band])


def stretched(count):
    """Its lines of vertices get closer and closer, until a small ball holds only one."""
    x = np.indices((count // 12, 12)).reshape(2, -1).T / [count // 12 - 1, 11]
    x[:, 0] = np.interp(x[:, 0], [0, 0.6, 0.65, 1], [0, 0.002, 0.1, 1])
    return x


MESHES = {
    "patch": patched,
    "tiny patch": lambda count: patched(count, finer=1e4),
    "patch in a cube": lambda count: patched(count, 3),
    "patch on a line": lambda count: patched(count, 1) * [1, 0.5],
    "band": banded,
    "stretched": stretched,
}


def wavy(points):
    return np.sin(points @ [4, 6, 3][: points.shape[1]])


def work(monkeypatch, vertices, points):
    """Return the weights, the largest cluster, and the operations of all factors and solves."""
    solved, solve = [], radial.add_up
    monkeypatch.setattr(radial, "add_up", lambda *a: solved.append(a[1]) or solve(*a))
    weights = matrix("rbf", vertices, points, basis=RBF)
    sizes, served = solved[0].vertices.lengths, solved[0].points.lengths
    return weights, sizes.max(), sizes**2 @ (sizes / 3 + 2 * served)


@pytest.mark.parametrize("name", MESHES)
def test_the_work_is_at_most_five_times_that_of_an_even_mesh(monkeypatch, name):
    vertices, points = MESHES[name](4600), MESHES[name](3800)
    dimensions = vertices.shape[1]
    even, _, least = work(monkeypatch, grid(4600, dimensions), grid(3800, dimensions))
    weights, largest, operations = work(monkeypatch, vertices, points)
    assert largest < 310
    assert operations < 5 * least
    assert weights.nnz < 2 * even.nnz
    assert_allclose(weights @ linear(vertices), linear(points), atol=1e-9)


@pytest.mark.parametrize("corner", [0, 0.3, 0.475])
def test_each_part_is_as_accurate_as_it_would_be_alone(corner):
    def errors(vertices, points):
        return np.abs(matrix("rbf", vertices, points, basis=RBF) @ wavy(vertices) - wavy(points))

    half, square = grid(2300, 2), scattered(2000, 2)
    within, around = corner + square / 20, np.clip(corner + (4 * square - 1.5) / 20, 0, 1)
    graded = patched(4600, corner=corner)
    assert errors(graded, within).max() < 2 * errors(corner + half / 20, within).max()
    assert errors(graded, around).max() < errors(half, square).max() / 2


def test_a_coarse_part_is_not_left_with_the_starved_balls_of_a_fine_one():
    vertices, points = banded(4600), [0.05, 0.1] + scattered(500, 2) * [0.3, 0.8]
    graded, alone = (
        np.abs(matrix("rbf", mesh, points, basis=RBF) @ wavy(mesh) - wavy(points)).max()
        for mesh in (vertices, grid(2300, 2))
    )
    assert graded < 2 * alone


@pytest.mark.parametrize("basis", [SPLINES, RBF])
@pytest.mark.parametrize(
    "vertices",
    [arc(900).vertices, dome(30).vertices, cube(11, 3).vertices, scattered(2000, 3)],
    ids=["arc", "dome", "cube", "cloud"],
)
def test_an_even_mesh_keeps_the_common_balls_whole(monkeypatch, vertices, basis):
    members, seen = Grading.members, []

    def checked(grading, middles, radii):
        found = members(grading, middles, radii)
        for radius in np.unique(radii):
            seen.append(radius)
            assert (found.members == Neighbors(vertices).within(middles, radius).columns).all()
        return found

    vertices = vertices[np.lexsort(vertices.T[::-1])]
    monkeypatch.setattr(Grading, "members", checked)
    matrix("rbf", vertices, vertices + 1e-3, basis=basis)
    assert len(seen) == 1


def slabs(vertices, ranks):
    return np.array_split(vertices[np.argsort(vertices[:, 0], kind="stable")], ranks)


@pytest.mark.parametrize("name", ["patch", "band", "stretched"])
@pytest.mark.parametrize(("direction", "project"), [("read", True), ("write", False)])
def test_ranks_change_no_weight(name, direction, project):
    basis = replace(SPLINES, vertices_per_cluster=20, project_to_input=project)
    vertices, points = MESHES[name](2400), np.vstack([MESHES[name](900), scattered(300, 2)])
    sources, targets = ([*map(Geometry, slabs(x, n))] for x, n in ((vertices, 5), (points, 6)))
    values = np.random.default_rng(0).random(len(vertices))
    setup = configured("rbf", direction=direction, basis=basis)
    assert_allclose(*on_ranks(setup, sources, targets, values), atol=1e-9)


@pytest.mark.parametrize("name", ["patch", "band"])
def test_just_in_time_gives_what_the_mapping_between_meshes_does(name):
    vertices = MESHES[name](2400)
    points = np.vstack([MESHES[name](1500) + 1e-4 * scattered(1, 2), vertices])
    weights, few = matrix("rbf", vertices, points), len(points) - len(vertices)
    values = np.random.default_rng(0).random(len(vertices))
    assert_allclose(
        read(vertices, values, points[:few], SPLINES), weights[:few] @ values, atol=1e-7
    )
    loads = wavy(points[:few])
    assert_allclose(write(vertices, loads, points[:few], SPLINES), loads @ weights[:few], atol=1e-6)


@pytest.mark.parametrize("name", ["patch", "band"])
def test_ranks_change_no_value_just_in_time(tmp_path, name):
    vertices, points = MESHES[name](2400), np.vstack([MESHES[name](600), scattered(600, 2)])

    def solve(p, participant, comm):
        if participant == "A":
            return provider(vertices, wavy)(p)
        own = slabs(points, comm.size)[comm.rank]
        p.set_mesh_access_region("A-Mesh", [own[0, 0], own[-1, 0], 0, 1])
        p.initialize()
        values = p.map_and_read_data("A-Mesh", "U", own, 0)
        p.write_and_map_data("A-Mesh", "V", own, linear(own))
        p.advance(1)
        return values

    basis = "<basis-function:thin-plate-splines/>"
    file = write_point_config(tmp_path, "rbf-pum-direct", basis=basis)
    (_, (alone,)), (_, parts) = (couple_ranks(file, solve, (1, ranks)) for ranks in (1, 5))
    assert_allclose(np.concatenate(parts), alone, atol=1e-11)


@pytest.mark.parametrize("dimensions", [2, 3])
def test_a_point_beside_the_patch_is_not_said_to_be_off_the_mesh(caplog, dimensions):
    vertices = patched(1000 * dimensions - 1000, dimensions)
    beside = 0.25 + 0.15 * scattered(2000, dimensions)
    matrix("nearest-neighbor", vertices, np.vstack([beside, grid(500, dimensions)]))
    assert not caplog.messages
