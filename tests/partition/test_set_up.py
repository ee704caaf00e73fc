"""A rank gets only the vertices near its own, and the results are those of the whole meshes."""

import contextlib
import threading
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.distance import cdist

from awr_coupling.config import load
from awr_coupling.config.model import MeshMapping, RadialBasis
from awr_coupling.mapping.connectivity import quadrature, simplices
from awr_coupling.mapping.geometry import Geometry
from awr_coupling.partition.set_up import Given, set_up
from awr_coupling.run import wiring
from support import many_ranks
from support.configs import AUTO, JACOBI, iterations, measure, write_config
from support.many_ranks import tiles
from support.pairs import Side
from support.properties import seeds
from support.ranks import couple_ranks
from support.simulated_ranks import joined, send_through, simulate, simulate_mapping, split

READS = '<read-data name="U" mesh="B-Mesh"/>'
RECEIVES = '<receive-mesh name="A-Mesh" from="A"'


def flat(across, side, turn):
    return [replace(part, vertices=part.vertices[:, :2]) for part in tiles(across, side, turn)]


def nearest(parts, points):
    return cdist(points, joined(parts).vertices).argmin(axis=1)


@pytest.mark.parametrize("case", many_ranks.CASES)
def test_four_times_the_ranks_give_each_less_than_twice_the_links_and_vertices(case):
    few, many = (many_ranks.worst(case, across, 20) for across in (4, 8))
    assert many.links < 2 * few.links
    assert many.vertices < 2 * few.vertices
    assert many.tables <= few.tables + 3


@seeds(3)
def test_the_nearest_vertex_is_found_however_far_off_and_however_the_ranks_are_mixed(seed):
    rng = np.random.default_rng(seed)
    clumps = [rng.normal(rng.normal(size=2), 10 ** rng.uniform(-3, 0), (400, 2)) for _ in range(12)]
    source, target = Geometry(np.vstack(clumps[:8])), Geometry(np.vstack(clumps[8:]))
    homes = [np.arange(3200) // 400, rng.integers(8, size=3200), np.arange(3200) // 200 % 8]
    sources, _ = split(source, homes[seed % 3], 8)
    targets, _ = split(target, np.arange(1600) // 320, 5)
    for direction in ("read", "write"):
        setup = MeshMapping("nearest-neighbor", direction, "From", "To", "consistent")
        taken = send_through(simulate_mapping(setup, sources, targets), np.arange(3200.0))
        assert_array_equal(taken, nearest(sources, target.vertices))


@pytest.mark.parametrize("project", [True, False])
def test_a_partition_of_unity_on_a_graded_mesh_is_that_of_one_rank(project):
    def graded(parts):
        return [Geometry(np.sinh(1.5 * part.vertices)) for part in parts]

    sources, targets = graded(flat(4, 16, 0)), graded(flat(3, 19, 0.4))
    basis = RadialBasis("volume-splines", vertices_per_cluster=12, project_to_input=project)
    setup = MeshMapping("rbf-pum-direct", "read", "From", "To", "consistent", basis)
    values = np.random.default_rng(0).random(16**3)
    many = simulate_mapping(setup, sources, targets)
    one = simulate_mapping(setup, [joined(sources)], [joined(targets)])
    assert_allclose(send_through(many, values), send_through(one, values), atol=1e-10)
    assert np.median([wires.vertices for wires, _ in many["B"]]) < len(values)


def simulate_pair(folder, a, b, *changes):
    config = load(write_config(folder, replace=changes))
    a, b = (
        [part if isinstance(part, Given) else {mesh: part} for part in parts]
        for mesh, parts in (("A-Mesh", a), ("B-Mesh", b))
    )
    return simulate(config, {"A": a, "B": b})


def test_direct_access_brings_the_vertices_in_the_region_and_few_more(tmp_path):
    a, b = flat(6, 20, 0), flat(4, 10, 0.3)
    boxes = [np.array([part.vertices.min(0), part.vertices.max(0)]) for part in b]
    given = [Given({"B-Mesh": p}, {"A-Mesh": box}, {}) for p, box in zip(b, boxes, strict=True)]
    seen = simulate_pair(tmp_path, a, given, (RECEIVES, RECEIVES + ' api-access="true"'))
    whole = joined(a).vertices
    for (low, high), (wires, partition) in zip(boxes, seen["B"], strict=True):
        inside = np.flatnonzero(((low <= whole) & (whole <= high)).all(axis=1))
        assert_array_equal(partition.ids["A-Mesh"], inside)
        assert_array_equal(partition.vertices["A-Mesh"], whole[inside])
        assert wires.vertices < len(whole) / 4


def test_the_sections_of_a_received_mesh_make_the_whole_and_no_rank_gets_it(tmp_path):
    a, b = flat(6, 20, 0), flat(4, 10, 0.3)
    output = (
        '<export:vtu/><watch-point name="P" mesh="B-Mesh" coordinate="0.31;-0.52"/>'
        '<watch-integral name="I" mesh="B-Mesh" scale-with-connectivity="true"/>'
    )
    seen = simulate_pair(tmp_path, a, b, (READS, READS + output))["B"]
    whole, sections = joined(a), [partition.sections.of_meshes["A-Mesh"] for _, partition in seen]
    assert_array_equal(np.vstack([s.vertices for s in sections]), whole.vertices)
    assert_array_equal(np.vstack([s.cells[3] for s in sections]), simplices(whole, 3))
    areas = [partition.sections.of_meshes["B-Mesh"].areas for _, partition in seen]
    assert_allclose(np.hstack(areas), quadrature(joined(b), 2))
    for wires, partition in seen:
        ids, weights, _ = partition.sections.points["P"]
        assert_allclose(weights @ joined(b).vertices[ids], [0.31, -0.52])
        assert wires.vertices < len(whole.vertices) / 3


def test_relaxation_factors_come_from_the_nearest_vertex_on_any_rank(tmp_path):
    rng = np.random.default_rng(0)
    a, b = (
        [Geometry(rng.uniform([i, 0], [i + 1, 1], (n, 2))) for i in range(3)] for n in (300, 200)
    )
    tables = [rng.random((3, 200)) for _ in b]
    exchange = load(write_config(tmp_path)).schemes[0].exchanges[1]
    given = [
        Given({"B-Mesh": part}, {}, {exchange: ("B-Mesh", table)})
        for part, table in zip(b, tables, strict=True)
    ]
    for part, (_, partition) in zip(a, simulate_pair(tmp_path, a, given)["A"], strict=True):
        expected = np.hstack(tables)[:, nearest(b, part.vertices)]
        assert_array_equal(partition.relaxation[exchange], expected)


def test_the_set_up_can_run_again_on_other_meshes_and_leaves_only_the_links_in_use(
    tmp_path, monkeypatch
):
    """Each rank of B first lies beside the rank of A at the other end, and then beside its own."""
    links, lock = {}, threading.Lock()

    def line(rank):
        return np.column_stack([rank + np.linspace(0.4, 0.6, 100), np.zeros(100)])

    def twice(network, config, given, phase):
        place = network.rank if network.name == "A" else 3 - network.rank
        earlier = Given({f"{network.name}-Mesh": Geometry(line(place) + 1e-3 * place)}, {}, {})
        first = set_up(network, config, earlier, lambda _: contextlib.nullcontext())
        assert [rank for _, rank in first.partners] == [3 - network.rank]
        network.keep(first.partners)
        with lock:
            links[network.name, network.rank] = network
        return set_up(network, config, given, phase)

    def solve(p, name, comm):
        side = Side(p, name, line(comm.rank) + 1e-3 * (name == "B") * np.array([0, 1]))
        side.start(np.full(100, comm.rank + 1.0))
        network = links[name, comm.rank]
        seen = side.read(1), [rank for other, rank in network.links if other != name]
        side.run_out(np.zeros(100))
        return seen

    monkeypatch.setattr(wiring, "set_up", twice)
    for ranks in couple_ranks(write_config(tmp_path, JACOBI, iterations(1)), solve, (4, 4)):
        for rank, (values, peers) in enumerate(ranks):
            assert_array_equal(values, rank + 1)
            assert peers == [rank]


def test_32_ranks_a_side_iterate_as_one_does(tmp_path):
    config = write_config(tmp_path, JACOBI, measure("U", 1e-9) + measure("V", 1e-9) + AUTO)
    meshes = {"A": np.random.default_rng(0).random((3200, 2)) * [8, 1]}
    meshes["B"] = np.random.default_rng(1).random((2400, 2)) * [8, 1]

    def solve(p, name, comm):
        points = np.array_split(meshes[name][meshes[name][:, 0].argsort()], comm.size)[comm.rank]
        side, reads = Side(p, name, points).start(np.zeros(len(points))), []
        while p.is_coupling_ongoing():
            reads.append(side.read(1))
            side.step(1, np.sin(points.sum(axis=1)) + 0.3 * np.cos(reads[-1]))
        return np.array(reads)

    for one, many in zip(*(couple_ranks(config, solve, (n, n)) for n in (1, 32)), strict=True):
        assert_allclose(np.hstack(many), one[0], atol=1e-9)
