"""Just-in-time mapping in coupled runs: its calls, time, ranks, restart and mistakes."""

import numpy as np
import pytest
from mapping_cases import linear, scattered, smooth
from numpy.testing import assert_allclose
from scipy.spatial import cKDTree

import awr_coupling as awr
from awr_coupling import config
from support.configs import SCHEMES, UNTIL_CONVERGED
from support.pairs import Side, couple, outcomes
from support.point_configs import C6, write_point_config
from support.ranks import couple_ranks

METHODS = ["nearest-neighbor", "rbf-pum-direct", "rbf", 'coarse-graining radius="0.05"']
VERTICES, POINTS = scattered(400, 2), scattered(60, 2, 1)
U, V = ("A-Mesh", "U"), ("A-Mesh", "V")


@pytest.fixture(autouse=True)
def _in_the_case(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def provider(vertices=VERTICES, field=linear):
    """Return A, whose field grows as 1 + t. It returns what it has read after each window."""

    def solve(p):
        side, seen = Side(p, "A", vertices).start(field(vertices)), []
        while p.is_coupling_ongoing():
            side.step(1, field(vertices) * (2 + p.get_time()))
            seen.append(side.read(0))
        return seen

    return solve


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("kind", ["scalar", "vector"])
def test_points_one_by_one_give_what_all_at_once_do(tmp_path, method, kind):
    field = smooth if kind == "scalar" else np.sin

    def particles(p):
        p.initialize()
        at_once = p.map_and_read_data(*U, POINTS, 0)
        assert at_once.shape == field(POINTS).shape
        for point, value in zip(POINTS, at_once, strict=True):
            assert (p.map_and_read_data(*U, [point], 0) == value).all()
            assert (p.map_and_read_data(*U, tuple(point), 0) == value).all()
            p.write_and_map_data(*V, [point], [value])
        p.advance(1)
        p.write_and_map_data(*V, POINTS, at_once)
        p.write_and_map_data(*V, [], [])
        assert len(p.map_and_read_data(*U, [], 0)) == 0
        p.advance(1)
        p.advance(1)

    file = write_point_config(tmp_path, method, kind=kind, end=3)
    (singly, together, none), _ = couple(file, provider(field=field), particles)
    assert singly.any()
    assert (singly == together).all()
    assert not none.any()


def test_reads_follow_the_time_within_and_across_steps(tmp_path):
    def particles(p):
        p.initialize()
        while p.is_coupling_ongoing():
            for point in POINTS[:5]:
                for time in (0.25, 0, 0.5):
                    expected = linear(point[None]) * (1 + p.get_time() + time)
                    assert_allclose(p.map_and_read_data(*U, [point], time), expected, rtol=1e-9)
            p.advance(0.5)
        return p.map_and_read_data(*U, POINTS, 0)

    _, last = couple(write_point_config(tmp_path, "rbf", end=2), provider(), particles)
    assert_allclose(last, 3 * linear(POINTS), rtol=1e-9)


@pytest.mark.parametrize("scheme", SCHEMES)
def test_an_iteration_finds_the_fixed_point(tmp_path, scheme):
    def field(p):
        side = Side(p, "A", VERTICES).start(np.zeros(len(VERTICES)))
        while p.is_coupling_ongoing():
            side.step(1, values := 1 + side.read(1))
        return values

    def particles(p):
        p.initialize()
        while p.is_coupling_ongoing():
            p.requires_writing_checkpoint()
            p.write_and_map_data(*V, POINTS, 0.1 * p.map_and_read_data(*U, POINTS, 1))
            p.advance(1)
            p.requires_reading_checkpoint()

    file = write_point_config(tmp_path, "nearest-neighbor", scheme, UNTIL_CONVERGED, end=2)
    counts = np.bincount(cKDTree(VERTICES).query(POINTS)[1], minlength=len(VERTICES))
    assert_allclose(couple(file, field, particles)[0], 1 / (1 - 0.1 * counts), rtol=1e-9)


@pytest.mark.parametrize("method", METHODS)
def test_ranks_change_no_value_and_hold_only_a_part(tmp_path, method):
    vertices = scattered(4000, 2) * [8, 0.5]
    vertices = vertices[np.argsort(vertices[:, 0])]
    points = scattered(3000, 2, 1) * [8.2, 0.6]
    cuts = {1: [0, 8.2], 4: [0, 2.5, 2.5, 8.1, 8.2]}  # One has no points, one no vertices.

    def solve(p, name, comm):
        if name == "A":
            return provider(np.array_split(vertices, comm.size)[comm.rank], smooth)(p)[0]
        low, high = cuts[comm.size][comm.rank : comm.rank + 2]
        own = np.flatnonzero((low <= points[:, 0]) & (points[:, 0] < high))
        p.set_mesh_access_region("A-Mesh", [low, high, 0, 0.6])
        p.initialize()
        values = np.zeros(len(points))
        values[own] = p.map_and_read_data(*U, points[own], 0)
        p.write_and_map_data(*V, points[own], linear(points[own]))
        p.advance(1)
        return values, p._side.accessed_meshes["A-Mesh"].size

    file = write_point_config(tmp_path, method, basis=C6.replace('"1"', '"0.1"'))
    (loads,), ((values, _),) = couple_ranks(file, solve, (1, 1))
    a, b = couple_ranks(file, solve, (2, 4))
    assert_allclose(sum(part for part, _ in b), values, atol=1e-11)
    assert_allclose(np.concatenate(a), loads, atol=1e-10 * np.abs(loads).max())
    assert max(b[rank][1] for rank in (0, 1, 3)) < len(vertices) / 2


def test_direct_access_shows_the_region_and_its_writes_are_added_to(tmp_path):
    line = np.column_stack([np.arange(5.0), np.zeros(5)])

    def particles(p):
        p.set_mesh_access_region("A-Mesh", [0.4, 3, -1, 1])
        p.initialize()
        ids, vertices = p.get_mesh_vertex_ids_and_coordinates("A-Mesh")
        assert p.get_mesh_vertex_size("A-Mesh") == len(ids) == 3
        assert (vertices == line[1:4]).all()
        assert (p.read_data(*U, ids, 0) == linear(vertices)).all()
        assert p.map_and_read_data(*U, [(0.45, 0)], 0) == linear(line[:1])
        p.write_and_map_data(*V, [(0.45, 0), (2.1, 0)], [1, 2])
        p.write_data(*V, ids, [10, 20, 30])
        with pytest.raises(awr.UsageError, match="step"):
            p.advance(5)
        p.write_and_map_data(*V, [(2.2, 0)], [4])
        p.advance(1)

    (seen,), _ = couple(write_point_config(tmp_path), provider(line), particles)
    assert seen.tolist() == [1, 10, 26, 30, 0]


def test_a_resumed_run_goes_on_as_an_unbroken_one(tmp_path, monkeypatch):
    def particles(p):
        p.initialize()
        p.requires_reading_restart()
        while p.is_coupling_ongoing():
            p.write_and_map_data(*V, POINTS, p.map_and_read_data(*U, POINTS, 0.5))
            p.advance(1)
            p.requires_writing_restart()

    def field(p):
        side, seen = Side(p, "A", VERTICES).start(smooth(VERTICES)), []
        p.requires_reading_restart()
        while p.is_coupling_ongoing():
            side.step(1, smooth(VERTICES) * (2 + p.get_time()))
            p.requires_writing_restart()
            seen.append(side.read(0))
        return seen

    def run(end, tail):
        return couple(write_point_config(tmp_path, "rbf", end=end, tail=tail), field, particles)[0]

    unbroken, before = run(4, ""), run(2, "<restart/>")
    monkeypatch.setenv("AWR_RESUME", "1")
    assert np.array_equal(before + run(4, "<restart/>"), unbroken)


def test_a_mistake_is_named_and_changes_nothing(tmp_path):
    def particles(p):
        def refused(words, call, *arguments):
            with pytest.raises(awr.UsageError, match=words):
                call(*arguments)

        read, write, here = p.map_and_read_data, p.write_and_map_data, [(0.5, 0.5)]
        refused(r"map_and_read_data\(\) was called before initialize", read, *U, here, 0)
        refused(r"write_and_map_data\(\) was called before initialize", write, *V, here, [(1, 1)])
        p.set_mesh_access_region("A-Mesh", [0, 1, 0, 1])
        p.initialize()
        refused('does not read "V"', read, *V, here, 0)
        refused('does not write "U"', write, *U, here, [(1, 1)])
        refused(r"map_and_read_data\(\) was asked for the relative time 2", read, *U, here, 2)
        refused(r"need the shape \(N, 2\)", read, *U, [(0, 0, 0)], 0)
        refused(r"row 1 is \[nan", read, *U, [(0, 0), (np.nan, 0)], 0)
        refused(r"\(2, 0\), which is outside", write, *V, [*here, (2, 0)], np.ones((2, 2)))
        refused(r"given \(1, inf\)", write, *V, 2 * here, [(1, 1), (1, np.inf)])
        refused("at 3 points.*Transpose", write, *V, 3 * here, np.ones((2, 3)))
        write(*V, here[0], (1, 2))
        p.advance(1)
        refused("after the last window", write, *V, here, [(1, 1)])
        read(*U, here, 0)
        p.finalize()
        refused("after finalize", read, *U, here, 0)

    file = write_point_config(tmp_path, kind="vector")
    (seen,), _ = couple(file, provider(field=np.sin), particles)
    assert seen.sum(axis=0).tolist() == [1, 2]


def test_a_singular_cluster_ends_the_run_on_both_sides(tmp_path):
    def particles(p):
        p.initialize()
        p.write_and_map_data(*V, POINTS, np.ones(len(POINTS)))

    basis = '<basis-function:gaussian support-radius="1e12"/>'
    a, b = outcomes(write_point_config(tmp_path, "rbf", basis=basis), provider(), particles)
    assert isinstance(a, awr.PeerError)
    assert 'mapping to "A-Mesh" cannot be built' in str(b)
    assert "singular" in str(a)


@pytest.mark.parametrize(("method", "words"), [("rbf", "extrapolates"), (METHODS[3], "is lost")])
def test_a_point_far_from_the_mesh_draws_one_warning(tmp_path, caplog, method, words):
    def particles(p):
        p.initialize()
        while p.is_coupling_ongoing():
            p.write_and_map_data(*V, [VERTICES[0], (3, 4)], [1, 1])
            p.advance(1)

    couple(write_point_config(tmp_path, method, end=2), provider(), particles)
    (said,) = (message for message in caplog.messages if "just-in-time" in message)
    assert "(3, 4)" in said
    assert words in said


@pytest.mark.parametrize(
    ("method", "old", "new", "words"),
    [
        ("rbf", '"consistent"', '"conservative"', 'needs constraint="consistent"'),
        ("rbf", '"conservative"', '"consistent"', 'needs constraint="conservative"'),
        ("rbf", '"read" from=', '"read" to=', 'needs the attribute "from"'),
        ("rbf", '"write" to="A-Mesh"', '"write" to="B-Mesh"', 'receive "B-Mesh" with api-access'),
        (
            "rbf",
            'write" to="A-Mesh" constraint="conservative',
            'read" from="A-Mesh" constraint="consistent',
            "repeats",
        ),
        ("nearest-projection", "", "", "Only <mapping:nearest-neighbor>"),
        ("coarse-graining", "", "", 'needs the attribute "radius"'),
        (METHODS[3], '"write" to=', '"read" from=', "works only just in time"),
    ],
)
def test_bad_xml_is_named(tmp_path, method, old, new, words):
    with pytest.raises(awr.ConfigError, match=words):
        config.load(write_point_config(tmp_path, method, replace=[(old, new)]))
