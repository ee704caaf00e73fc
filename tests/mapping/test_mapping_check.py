"""The figures that a mapping finds of itself, and which of them draw a warning."""

import json
from dataclasses import replace

import numpy as np
import pytest
from mapping_cases import (
    METHODS,
    SPLINES,
    arc,
    configured,
    cube,
    dome,
    extruded,
    matrix,
    moved,
    ring,
    scattered,
)
from scipy.spatial.distance import cdist

from awr_coupling import mapping
from awr_coupling.config.model import RadialBasis
from awr_coupling.mapping.geometry import Geometry
from awr_coupling.mapping.points import text
from participant.test_meshes import mapped
from support.properties import seeds
from support.ranks import couple_ranks

WENDLAND = RadialBasis("compact-polynomial-c6", support_radius=1)


def checked(method, source, target, constraint="consistent", basis=SPLINES):
    source, target = (m if isinstance(m, Geometry) else Geometry(m) for m in (source, target))
    setup = configured(method, constraint, basis=basis)
    return mapping.build_checked(setup, source, target)[1]


def line(cells, start=0, end=1):
    return moved(cube(cells, 1), lambda s: (start + s * (end - start)) * [1, 0])


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("constraint", ["consistent", "conservative"])
def test_the_figures_are_those_of_the_dense_matrix(method, constraint):
    mesh, points, basis = dome(11), dome(7).vertices + 0.01, replace(WENDLAND, polynomial="off")
    ends = (mesh, points) if constraint == "consistent" else (points, mesh)
    found = checked(method, *ends, constraint, basis)
    weights = matrix(method, mesh, points, basis=basis).toarray()
    misses = np.linalg.norm(weights @ mesh.vertices - weights.sum(axis=1)[:, None] * points, axis=1)
    size = max(np.linalg.norm(np.ptp(x, axis=0)) for x in (mesh.vertices, points))
    projects = method in ("nearest-projection", "linear-cell-interpolation")
    expected = {
        "constant_error": np.abs(weights.sum(axis=1) - 1),
        "linear_error": misses / size,
        "largest_weight": np.abs(weights).max(axis=1),
        "amplification": np.abs(weights).sum(axis=1),
        "widest_gap": misses if projects else cdist(points, mesh.vertices).min(axis=1),
    }
    for name, values in expected.items():
        assert found[name] == pytest.approx(values.max(), abs=1e-12)
        named = [text(point) for point in points].index(found["vertices"][name])
        assert values[named] == pytest.approx(values.max(), abs=1e-12)


@pytest.mark.parametrize("method", ["nearest-neighbor", "nearest-projection"])
@pytest.mark.parametrize("constraint", ["consistent", "conservative"])
@pytest.mark.parametrize("shift", [0, 1234.567])
def test_ties_between_nearest_vertices_are_counted(method, constraint, shift):
    # Of 21 points on 10 cells, every other is halfway. Copies of one vertex are no rivals.
    mesh, points = line(10).vertices + shift, line(20).vertices + shift
    mesh = np.vstack([mesh, mesh[:4], np.nextafter(mesh[2:7], np.inf)])
    ends = (mesh, points) if constraint == "consistent" else (points, mesh)
    found = checked(method, *ends, constraint)
    assert found["ties"] == 10
    assert found["vertices"]["ties"] == text(points[1])
    assert checked(method, mesh, line(7).vertices + shift)["ties"] == 0


def test_only_a_choice_of_the_nearest_vertex_has_ties():
    assert "ties" not in checked("rbf", line(10), line(20))
    assert "ties" not in checked("nearest-projection", line(10), line(20))


@pytest.mark.parametrize("direction", ["read", "write"])
def test_the_ties_of_all_ranks_add_up(tmp_path, direction):
    config = mapped(tmp_path, "nearest-neighbor", direction, "consistent")

    def solve(p, name, comm):
        mesh, whole = ("Source", line(200)) if name == "A" else ("Target", line(400))
        p.set_mesh_vertices(mesh, np.array_split(whole.vertices, comm.size)[comm.rank])
        p.initialize()

    couple_ranks(config, solve, (2, 3))
    record = tmp_path / "awr-record" / f"{'B' if direction == 'read' else 'A'}.json"
    (found,) = json.loads(record.read_text())["mappings"]
    assert found["ties"] == 200


def test_equal_meshes_have_the_figures_of_the_identity():
    found = checked("rbf", arc(5), arc(5))
    assert (found["linear_error"], found["largest_weight"], found["warnings"]) == (0, 1, [])


@pytest.mark.parametrize("method", [method for method in METHODS if "cell" not in method])
@pytest.mark.parametrize(
    ("mesh", "points", "vertex"),
    [
        (line(100), line(70, end=1.3), "(1.3, 0)"),
        (
            line(100),
            moved(line(70), lambda x: x + np.array([0, 0.2]) * (x[:, :1] == 0.5)),
            "(0.5, 0.2)",
        ),
        (
            Geometry(np.vstack([line(40, 0, 0.3).vertices, line(40, 0.7, 1).vertices])),
            line(50),
            "(0.5, 0)",
        ),
    ],
    ids=["overhang", "stray vertex", "hole"],
)
def test_a_vertex_that_the_other_mesh_does_not_cover_is_named(caplog, method, mesh, points, vertex):
    for found in (checked(method, mesh, points), checked(method, points, mesh, "conservative")):
        (warning,) = (words for words in found["warnings"] if "same region, in" in words)
        assert f"finds the vertex {vertex} of" in warning
        assert warning in caplog.messages


def test_a_constant_that_is_not_kept_is_blamed_on_the_missing_polynomial():
    basis = RadialBasis("compact-polynomial-c0", 0.1, polynomial="off")
    (warning,) = checked("rbf", line(10), np.array([[0.55, 0]]), basis=basis)["warnings"]
    assert 'changes a constant by 50%, at (0.55, 0) of "To". Remove polynomial="off"' in warning


def test_vertices_too_far_apart_to_merge_and_too_close_to_interpolate_are_named():
    mesh = np.vstack([line(10).vertices, [0.5003, 0]])
    (warning,) = checked("rbf", line(33), mesh, "conservative", WENDLAND)["warnings"]
    assert "(0.5003, 0)" in warning
    assert 'of "To" are 0.0003 apart, and the next is 0.1 away' in warning


def test_loads_that_all_go_to_one_of_two_layers_are_reported():
    nodes, middles = extruded(0.01 * ring(128), [0, 1]), extruded(0.01 * ring(200), [0.5])
    (warning,) = checked("nearest-neighbor", middles, nodes, "conservative")["warnings"]
    assert "between two layers of its vertices, and gives the whole load to one" in warning
    assert not checked("nearest-neighbor", nodes, middles)["warnings"]


def flap(up, across, middles=False):
    """Return three sides of a beam, with its corners or with the middles of its faces."""
    y, x = ((np.arange(n) + 0.5) / n if middles else np.linspace(0, 1, n + 1) for n in (up, across))
    sides = extruded(y[:, None], [-0.05, 0.05])[:, ::-1]
    return np.vstack([sides, extruded(0.1 * x[:, None] - 0.05, [1])])


def stretched(along, across):
    return extruded(line(along).vertices, np.linspace(0, 1, across + 1))


HEALTHY = {
    "coarse and fine": (line(3).vertices, line(500).vertices),
    "one vertex": (np.zeros((1, 2)), ring(40)),
    "a polygon's faces in a circle": (np.cos(np.pi / 8) * ring(8), ring(400)),
    "curved": (dome(4).vertices, dome(25).vertices),
    "graded": (cube(15, 2).vertices ** 4, cube(12, 2).vertices),
    "nodes and cell centers": (cube(6, 3).vertices, (cube(4, 3).vertices * 4 + 0.5) / 5),
    "flap": (flap(30, 4, middles=True), flap(15, 3)),
    **{f"stretched {n} times": (stretched(4 * n, 4), stretched(9, 11)) for n in (3, 7, 12, 60)},
}


@pytest.mark.parametrize("case", HEALTHY)
@pytest.mark.parametrize("method", ["nearest-neighbor", "rbf"])
@pytest.mark.parametrize("constraint", ["consistent", "conservative"])
def test_healthy_meshes_draw_no_warning(case, method, constraint):
    for source, target in (HEALTHY[case], HEALTHY[case][::-1]):
        assert checked(method, source, target, constraint)["warnings"] == []


@seeds(5)
@pytest.mark.parametrize("dimensions", [2, 3])
def test_the_gaps_between_two_clouds_in_one_box_draw_no_warning(dimensions, seed):
    clouds = scattered(100, dimensions, 2 * seed), scattered(1000, dimensions, 2 * seed + 1)
    assert checked("nearest-neighbor", *clouds)["warnings"] == []


@pytest.mark.parametrize("direction", ["read", "write"])
@pytest.mark.parametrize("constraint", ["consistent", "conservative"])
def test_the_record_has_the_same_check_on_any_number_of_ranks(
    tmp_path, caplog, direction, constraint
):
    config = mapped(tmp_path, "rbf", direction, constraint)
    basis = '><basis-function:compact-polynomial-c2 support-radius="0.5"/></mapping:rbf>'
    config.write_text(config.read_text().replace(f'"{constraint}"/>', f'"{constraint}"{basis}'))
    meshes = line(400).vertices, line(333, end=1.1).vertices

    def solve(p, name, comm):
        whole = meshes[(name == "B") == (constraint == "consistent")]
        mesh = "Source" if name == "A" else "Target"
        p.set_mesh_vertices(mesh, np.array_split(whole, comm.size)[comm.rank])
        p.initialize()

    checks = []
    for ranks in (1, 3):
        caplog.clear()
        couple_ranks(config, solve, (ranks, ranks))
        record = tmp_path / "awr-record" / f"{'B' if direction == 'read' else 'A'}.json"
        checks += json.loads(record.read_text())["mappings"]
        assert [m for m in caplog.messages if "The mapping" in m] == checks[-1]["warnings"]
    alone, together = checks
    assert alone["widest_gap"] == pytest.approx(0.1)
    assert "finds the vertex (1.1, 0)" in alone["warnings"][0]
    assert together.pop("warnings") == alone.pop("warnings")
    assert together.pop("vertices")["widest_gap"] == alone.pop("vertices")["widest_gap"]
    assert together == pytest.approx(alone, abs=1e-11)
