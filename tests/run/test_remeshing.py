"""A run goes on with new meshes, and takes its data and its history along."""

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
from support.pairs import Side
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
