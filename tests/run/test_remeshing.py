"""A run goes on with new meshes, and takes its data and its history along."""

import json
import os
import threading
from functools import partial

import meshio
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from awr_coupling import ConfigError, UsageError
from awr_coupling.config import load
from support.configs import (
    ASYNCHRONOUS,
    AUTO,
    JACOBI,
    PIPELINED,
    constant,
    iterations,
    measure,
    write_config,
)
from support.pairs import FIELDS, Side
from support.ranks import couple_ranks
from support.reactor import PREDICTOR, quasi_newton

ALLOWED = "<precice-configuration>", '<precice-configuration allow-remeshing="true">'
LINEAR = [("nearest-neighbor ", "nearest-projection ")] * 2
CONVERGED = measure("U", 1e-10) + measure("V", 1e-10) + iterations(200)
CELLS = {"A": [12, 12, 12, 25, 25, 9, 9], "B": [10, 10, 17, 17, 17, 30, 30]}
ACCELERATIONS = {
    "constant": constant(0.9) + PREDICTOR,
    "aitken": quasi_newton("aitken", "UV"),
    "ILS": quasi_newton("IQN-ILS", "UV"),
    "IMVJ": quasi_newton("IQN-IMVJ", "UV"),
    "auto": AUTO,
}


def config(folder, scheme=JACOBI, children=CONVERGED, end=7, changes=(), **options):
    folder.mkdir(exist_ok=True)
    return write_config(folder, scheme, children, end=end, replace=[ALLOWED, *changes], **options)


def exact(name, x, time):
    return (1 + time) * (1 + 2 * x if name == "A" else 3 - x)


def solve_linear(p, name, comm):
    """U and V each depend on the other, and are linear in x and t. Return a row for each window."""
    mesh, other, rows = f"{name}-Mesh", "B" if name == "A" else "A", []
    writes, reads = "UV" if name == "A" else "VU"

    def set_mesh(cells):
        cuts = np.linspace(0, cells, comm.size + 1).astype(int)
        x = np.arange(cuts[comm.rank], cuts[comm.rank + 1] + 1) / cells
        ids = p.set_mesh_vertices(mesh, np.outer(x, [1, 0]))
        p.set_mesh_edges(mesh, np.column_stack([ids[:-1], ids[1:]]))
        return ids, x

    ids, x = set_mesh(cells := CELLS[name][0])
    p.write_data(mesh, writes, ids, exact(name, x, 0))
    p.initialize()
    if p.requires_reading_restart():
        cells = CELLS[name][round(p.get_time()) - 1]
        ids, points = p.get_mesh_vertex_ids_and_coordinates(mesh)
        x = points[:, 0]
    count = 0
    while p.is_coupling_ongoing():
        p.requires_writing_checkpoint()
        time, step = p.get_time(), min(p.get_max_time_step_size(), 0.5)
        if is_new := CELLS[name][int(time)] != cells:
            step = 1
        start, end = (
            p.read_data(mesh, reads, ids, t) - exact(other, x, time + t) for t in (0, step)
        )
        assert_allclose(start if time % 1 == 0 else 0, 0, atol=1e-7)
        if is_new:
            p.reset_mesh(mesh)
            old, (ids, x) = x, set_mesh(cells := CELLS[name][int(time)])
            end = np.interp(x, old, end)
        values = exact(name, x, time + step) + (0.6 if name == "A" else -0.7) * end
        p.write_data(mesh, writes, ids, values)
        p.advance(step)
        count += 1
        p.requires_reading_checkpoint()
        if p.is_time_window_complete():
            assert_allclose(values, exact(name, x, time + step), atol=1e-7)
            rows.append((count, values))
            p.requires_writing_restart()
            count = 0
    return rows


@pytest.mark.parametrize("sizes", [(1, 1), (2, 3)])
@pytest.mark.parametrize(
    ("scheme", "name"), [*((JACOBI, name) for name in ACCELERATIONS), (ASYNCHRONOUS, "auto")]
)
def test_each_window_starts_from_the_right_values_and_ends_at_them(tmp_path, scheme, name, sizes):
    file = config(tmp_path, scheme, CONVERGED + ACCELERATIONS[name], changes=LINEAR)
    a, b = couple_ranks(file, solve_linear, sizes)
    for ranks, cells in ((a, CELLS["A"]), (b, CELLS["B"])):
        counts = np.sum([[len(values) - 1 for _, values in rows] for rows in ranks], axis=0)
        assert counts.tolist() == cells


@pytest.mark.parametrize("name", ["ILS", "IMVJ", "auto"])
def test_the_history_makes_a_window_with_a_remesh_cheaper_than_the_first(tmp_path, name):
    file = config(tmp_path, JACOBI, CONVERGED + ACCELERATIONS[name], changes=LINEAR)
    (a,), _ = couple_ranks(file, solve_linear, (1, 1))
    assert a[3][0] < a[0][0]


@pytest.mark.parametrize("name", ["IMVJ", "auto"])
def test_a_resumed_run_gets_its_meshes_back_and_goes_on_bit_for_bit(tmp_path, monkeypatch, name):
    def run(folder, end):
        children, tail = CONVERGED + ACCELERATIONS[name], "<restart/>"
        file = config(tmp_path / folder, JACOBI, children, end, LINEAR, tail=tail)
        return [rank for ranks in couple_ranks(file, solve_linear, (2, 2)) for rank in ranks]

    whole = run("whole", 7)
    run("broken", 5)
    monkeypatch.setenv("AWR_RESUME", "1")
    for resumed, unbroken in zip(run("broken", 7), whole, strict=True):
        for ours, theirs in zip(resumed, unbroken[5:], strict=True):
            assert ours[0] == theirs[0]
            assert_array_equal(ours[1], theirs[1])


def test_watch_points_and_exports_follow_the_mesh(tmp_path):
    writes = '<write-data name="U" mesh="A-Mesh"/>'
    output = writes + '<export:vtu/><watch-point name="p" mesh="A-Mesh" coordinate="0.35;0"/>'
    file = config(tmp_path, children=CONVERGED + AUTO, changes=[*LINEAR, (writes, output)])
    couple_ranks(file, solve_linear, (2, 1))
    rows = np.loadtxt(tmp_path / "precice-A-watchpoint-p.log", skiprows=1)
    assert_allclose(rows[:, 3], exact("A", 0.35, np.arange(8)), atol=1e-7)
    for window, cells in enumerate(CELLS["A"], 1):
        mesh = meshio.read(tmp_path / f"A-Mesh-A.dt{window}.vtu")
        assert len(mesh.points) == cells + 2
        assert_allclose(mesh.point_data["V"].ravel(), exact("B", mesh.points[:, 0], window))


@pytest.mark.parametrize("counts", [(20, 57), (57, 20), (1, 4), (4, 1)])
@pytest.mark.parametrize("constraint", ["consistent", "conservative"])
def test_values_on_a_cloud_keep_a_constant_or_their_sum(tmp_path, constraint, counts):
    """B reads the start of the window in which A's mesh changes, once before and once after."""

    def solve(p, name, comm):
        def cloud(count):
            return np.array_split(np.random.default_rng(count).random((count, 2)), 2)[comm.rank]

        side, starts = Side(p, name, cloud(counts[0] if name == "A" else 30)), []
        side.start(np.full(len(side.ids), 3))
        for iteration in range(4):
            starts.append(side.read(0))
            if (name, iteration) == ("A", 2):
                p.reset_mesh(side.mesh)
                side.ids = p.set_mesh_vertices(side.mesh, cloud(counts[1]))
            side.step(1, np.full(len(side.ids), 3))
        return starts

    file = config(tmp_path, children=iterations(2), end=2, constraint=constraint)
    starts = np.hstack(couple_ranks(file, solve, (2, 2))[1])
    if constraint == "consistent":
        assert_allclose(starts, 3)
    else:
        assert_allclose(starts.sum(axis=1), 3 * counts[0])


def test_direct_access_and_just_in_time_reads_get_the_new_vertices(tmp_path):
    received = '<receive-mesh name="A-Mesh" from="A"'
    direct = (
        f'{received} api-access="true"/><read-data name="U" mesh="A-Mesh"/>'
        '<mapping:nearest-neighbor direction="read" from="A-Mesh" constraint="consistent"'
    )

    def solve(p, name, comm):
        side, x, seen = Side(p, name, [(0, 0), (1, 0)]), [0, 1], []
        if name == "B":
            p.set_mesh_access_region("A-Mesh", [0, 1, -1, 1])
        side.start(x)
        for window in range(3):
            if name == "B":
                (value,) = p.map_and_read_data("A-Mesh", "U", [(0.3, 0)], 0)
                seen.append((p.get_mesh_vertex_size("A-Mesh"), value))
            elif window == 1:
                p.reset_mesh(side.mesh)
                x = np.linspace(0, 1, 5)
                side.ids = p.set_mesh_vertices(side.mesh, np.outer(x, [1, 0]))
            side.step(1, x)
        return seen

    file = config(tmp_path, "parallel-explicit", "", 3, [(received, direct)])
    assert couple_ranks(file, solve, (1, 1))[1] == [[(2, 0), (2, 0), (5, 0.25)]]


@pytest.mark.parametrize(
    ("mistake", "words"),
    [
        ("early", "in the first window, within a window"),
        ("read", "read before the reset"),
        ("short step", "does not end the window"),
        ("factors", r"Call set_relaxation\(\) again"),
        ("not allowed", 'lacks allow-remeshing="true"'),
    ],
)
def test_a_mistake_is_named(tmp_path, mistake, words):
    def solve(p, name, comm):
        side = Side(p, name, [(0, 0), (1, 0)])
        if mistake == "factors" and name == "A":
            p.set_relaxation(side.mesh, "V", [0.5, 0.6])
        side.start([0, 0])
        if mistake != "early":
            side.step(1, [0, 0])
        if name == "A":
            p.reset_mesh(side.mesh)
            side.ids = p.set_mesh_vertices(side.mesh, [(0, 0), (2, 0)])
            if mistake == "read":
                side.read(1)
        side.step(0.5 if mistake == "short step" else 1, [0, 0])
        side.run_out([0, 0])

    file = config(tmp_path, children=iterations(1), end=3)
    if mistake == "not allowed":
        file.write_text(file.read_text().replace(*ALLOWED[::-1]))
    with pytest.raises(UsageError, match=words):
        couple_ranks(file, solve, (1, 1))


def test_a_serial_scheme_is_refused_with_the_cure(tmp_path):
    with pytest.raises(ConfigError, match=r"allow-remeshing.*Make it parallel"):
        load(config(tmp_path, PIPELINED))


def follow_the_manual(p, name, comm, stand_in=None):
    """The loop of docs/remeshing.md. Return the size of the mesh and what it read, by step."""

    def set_mesh(count):
        ids = p.set_mesh_vertices(mesh, np.outer(np.linspace(0, 1, count), [1, 0]))
        p.set_mesh_edges(mesh, np.column_stack([ids[:-1], ids[1:]]))
        return ids

    (mesh, writes, reads), rows = FIELDS[name], []
    ids = set_mesh(4) if stand_in is None else p.set_mesh_vertices(mesh, stand_in)
    p.write_data(mesh, writes, ids, np.ones(len(ids)))
    p.initialize()
    if p.requires_reading_restart():
        ids, _ = p.get_mesh_vertex_ids_and_coordinates(mesh)
    while p.is_coupling_ongoing():
        dt = p.get_max_time_step_size()
        others = p.read_data(mesh, reads, ids, dt).mean()
        if p.is_time_window_complete() and name == "A" and p.get_last_iteration().window % 2 == 0:
            p.reset_mesh(mesh)
            ids = set_mesh(len(ids) + 1)
        p.requires_writing_checkpoint()
        p.write_data(mesh, writes, ids, np.linspace(1, 2, len(ids)) + others / 3)
        rows.append((p.get_time(), len(ids), others, p.get_last_iteration()))
        p.advance(dt)
        p.requires_reading_checkpoint()
        p.requires_writing_restart()
    return rows


def of_a(tags):
    return '<provide-mesh name="A-Mesh"/>', f'<provide-mesh name="A-Mesh"/>{tags}'


def inverse_of_u(folder):
    """An action that cannot take zeros."""
    (folder / "inverse.py").write_text("def performAction(time, u):\n    u **= -1\n")
    return of_a(
        '<action:python timing="write-mapping-post" mesh="A-Mesh"><path name=".."/>'
        '<module name="inverse"/><target-data name="U"/></action:python>'
    )


@pytest.mark.parametrize(
    "stand_in", [None, [(0, 0), (5, 5)], np.empty((0, 2))], ids=["first", "no elements", "empty"]
)
@pytest.mark.parametrize("scheme", [JACOBI, "parallel-explicit"])
def test_a_run_resumes_where_a_remesh_is_due_on_any_mesh(tmp_path, monkeypatch, scheme, stand_in):
    def run(folder, end, **options):
        watched = of_a('<watch-point name="p" mesh="A-Mesh" coordinate="0;0"/>')
        file = config(
            tmp_path / folder,
            scheme,
            CONVERGED * (scheme == JACOBI),
            end,
            [watched, inverse_of_u(tmp_path)],
            constraint="scaled-consistent-surface",
            tail="<restart/>",
        )
        return couple_ranks(file, partial(follow_the_manual, **options), (1, 1))

    whole = run("whole", 4)
    assert whole[0][0][-1][1] == 5
    run("broken", 2)
    monkeypatch.setenv("AWR_RESUME", "1")
    for (resumed,), (unbroken,) in zip(run("broken", 4, stand_in=stand_in), whole, strict=True):
        assert resumed == [row for row in unbroken if row[0] >= 2]


@pytest.mark.parametrize("guess", ["", PREDICTOR, AUTO], ids=["none", "predictor", "auto"])
@pytest.mark.parametrize("constraint", ["consistent", "conservative"])
@pytest.mark.parametrize("beyond", [0, 1e-3])
def test_a_remesh_keeps_data_within_their_bounds(tmp_path, constraint, guess, beyond):
    """A writes a jump from 0 to 1, which may be a little beyond the bounds, on a cloud."""

    def solve(p, name, comm):
        def cloud(count):
            return np.array_split(np.random.default_rng(count).random((count, 2)), 2)[comm.rank]

        def jump():
            return np.where(points[:, 0] > 0.5, 1.0, -beyond)

        side, seen = Side(p, name, points := cloud(40 if name == "A" else 600)), []
        side.start(jump())
        while p.is_coupling_ongoing():
            seen.append([side.read(0), side.read(1)])
            if (name, p.get_time(), p.is_time_window_complete()) == ("A", 4, True):
                p.reset_mesh(side.mesh)
                side.ids = p.set_mesh_vertices(side.mesh, points := cloud(70))
            side.step(1, jump())
        return seen

    bounds = [('name="U"/>', 'name="U" lower-bound="0" upper-bound="1"/>')]
    children = measure("U", 1e-3) + iterations(2) + guess
    file = config(tmp_path, JACOBI, children, 6, bounds, constraint=constraint)
    seen = np.concatenate(couple_ranks(file, solve, (2, 2))[1], axis=2)
    if constraint == "consistent":
        assert (seen.min(), seen.max()) == (-beyond, 1)
    else:  # Several loads may add up on one of B's vertices.
        assert seen.min() >= -2 * beyond
        assert_allclose(seen[:-1, 0].sum(axis=1)[:6], seen[0, 0].sum())


@pytest.mark.parametrize("remesher", "AB")
def test_a_change_of_directory_before_a_remesh_moves_no_file(tmp_path, remesher):
    def solve(p, name, comm):
        side = Side(p, name).start([1])
        side.step(1, [1])
        move.wait()
        if name == remesher:
            p.reset_mesh(side.mesh)
            side.ids = p.set_mesh_vertices(side.mesh, [(1, 0)])
        side.run_out([4])

    case, elsewhere = tmp_path / "case", tmp_path / "else/where"
    elsewhere.mkdir(parents=True)
    move = threading.Barrier(2, lambda: os.chdir(elsewhere), timeout=60)
    output = of_a('<export:vtp/><watch-point name="p" mesh="A-Mesh" coordinate="0;0"/>')
    file = config(case, "parallel-explicit", "", 3, [output, inverse_of_u(tmp_path)])
    couple_ranks(file, solve, (1, 1))
    assert not list(elsewhere.iterdir())
    rows = np.genfromtxt(case / "precice-A-watchpoint-p.log", names=True)
    assert rows["U"].tolist() == [1, 1, 0.25, 0.25]
    listed = json.loads((case / "A-Mesh-A.vtp.series").read_text())["files"]
    assert [entry["time"] for entry in listed if (case / entry["name"]).exists()] == [0, 1, 2, 3]


def test_an_integral_that_gains_a_column_in_a_remesh_keeps_its_old_rows(tmp_path):
    def solve(p, name, comm):
        side = Side(p, name).start()
        side.step(1)
        if name == "A":
            p.reset_mesh(side.mesh)
            side.ids = p.set_mesh_vertices(side.mesh, [(0, 0), (3, 0)])
            p.set_mesh_edge(side.mesh, 0, 1)
        side.run_out(np.zeros(len(side.ids)))

    integral = of_a('<watch-integral name="I" mesh="A-Mesh" scale-with-connectivity="false"/>')
    couple_ranks(config(tmp_path, "parallel-explicit", "", 3, [integral]), solve, (1, 1))
    new, old = (np.genfromtxt(file, names=True) for file in sorted(tmp_path.glob("*-I.*")))
    assert old["Time"].tolist() == [0, 1]
    assert new[["Time", "SurfaceArea"]].tolist() == [(2, 3), (3, 3)]


def test_a_write_that_is_forgotten_on_the_last_new_mesh_is_warned_of(tmp_path, caplog):
    def solve(p, name, comm):
        side = Side(p, name).start()
        side.step(1)
        if name == "B":
            return side.step(1)
        p.reset_mesh(side.mesh)
        p.set_mesh_vertices(side.mesh, [(1, 0)])
        return p.advance(1)

    couple_ranks(config(tmp_path, "parallel-explicit", "", 2), solve, (1, 1))
    assert '"A" took a step without writing "U"' in caplog.text
