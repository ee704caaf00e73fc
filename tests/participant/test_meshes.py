"""Connectivity, mappings and direct access, through the calls of a solver."""

import numpy as np
import pytest

import awr_coupling as awr
from awr_coupling.config import load
from awr_coupling.mapping.geometry import Geometry
from awr_coupling.participant.meshes import AccessedMesh
from awr_coupling.partition.set_up import Given
from support.configs import write_config
from support.network import run, write_xml
from support.simulated_ranks import simulate

CORNERS = np.array([(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0), (0, 0, 1)], dtype=float)
COARSE = np.array([(0, 0), (0.4, 0), (1, 0)])
FINE = np.array([(0, 0), (0.1, 0), (0.3, 0), (0.55, 0), (0.8, 0), (1, 0)])


def one_way(folder, parts, dimensions=2, kind="scalar", exchanged="Source"):
    """A writes "U" and B reads it, for one window. `parts` has each one's children."""
    meshes = [name for name in ("Source", "Target") if f'"{name}"' in "".join(parts)]
    return write_xml(
        folder,
        f'<data:{kind} name="U"/>',
        *(
            f'<mesh name="{m}" dimensions="{dimensions}"><use-data name="U"/></mesh>'
            for m in meshes
        ),
        *(f'<participant name="{n}">{x}</participant>' for n, x in zip("AB", parts, strict=True)),
        f'<m2n:sockets acceptor="A" connector="B" exchange-directory="{folder}"/>',
        '<coupling-scheme:serial-explicit><participants first="A" second="B"/>',
        '<max-time value="1"/><time-window-size value="1"/>',
        f'<exchange data="U" mesh="{exchanged}" from="A" to="B"/>',
        "</coupling-scheme:serial-explicit>",
    )


def mapped(folder, method, direction="read", constraint="consistent", **options):
    mapping = (
        f'<mapping:{method} direction="{direction}" from="Source" to="Target" '
        f'constraint="{constraint}"/>'
    )
    a = '<provide-mesh name="Source"/><write-data name="U" mesh="Source"/>'
    b = '<provide-mesh name="Target"/><read-data name="U" mesh="Target"/>'
    if direction == "read":
        return one_way(
            folder, (a, f'{b}<receive-mesh name="Source" from="A"/>{mapping}'), **options
        )
    a += f'<receive-mesh name="Target" from="B"/>{mapping}'
    return one_way(folder, (a, b), exchanged="Target", **options)


def polyline(p, mesh):
    count = p.get_mesh_vertex_size(mesh)
    p.set_mesh_edges(mesh, [(i, i + 1) for i in range(count - 1)])


def transfer(config, sources, data, targets, connect=polyline, connect_targets=polyline):
    def write(p):
        ids = p.set_mesh_vertices("Source", sources)
        connect(p, "Source")
        p.initialize()
        p.write_data("Source", "U", ids, data)
        p.advance(1)

    def read(p):
        ids = p.set_mesh_vertices("Target", targets)
        connect_targets(p, "Target")
        p.initialize()
        result = p.read_data("Target", "U", ids, 1)
        p.advance(1)
        return result

    return run(config, A=write, B=read)[1]


def hats(nodes, points):
    """Return the matrix of linear interpolation along the first axis."""
    return np.array([np.interp(points[:, 0], nodes[:, 0], unit) for unit in np.eye(len(nodes))]).T


def integral(points, data):
    return np.diff(points[:, 0]) @ (data[1:] + data[:-1]) / 2


@pytest.mark.parametrize("direction", ["read", "write"])
@pytest.mark.parametrize("kind", ["scalar", "vector"])
@pytest.mark.parametrize("constraint", ["consistent", "conservative", "scaled-consistent-surface"])
def test_each_constraint_gives_its_textbook_values(tmp_path, direction, kind, constraint):
    data = np.random.default_rng(1).uniform(1, 2, (len(FINE), 2) if kind == "vector" else len(FINE))
    matrix = hats(COARSE, FINE).T if constraint == "conservative" else hats(FINE, COARSE)
    expected = matrix @ data
    if constraint.startswith("scaled"):
        expected *= integral(FINE, data) / integral(COARSE, expected)
    config = mapped(tmp_path, "nearest-projection", direction, constraint, kind=kind)
    np.testing.assert_allclose(transfer(config, FINE, data, COARSE), expected, rtol=1e-13)


def calls(method, *arguments):
    return lambda p, mesh: [getattr(p, method)(mesh, *each) for each in arguments]


@pytest.mark.parametrize("direction", ["read", "write"])
@pytest.mark.parametrize(
    ("method", "connect", "point", "foot"),
    [
        ("nearest-projection", calls("set_mesh_edge", (0, 1)), (0.3, -0.1, 0), (0.3, 0, 0)),
        ("nearest-projection", calls("set_mesh_edges", [[(1, 2)]]), (1.1, 0.6, 0), (1, 0.6, 0)),
        (
            "nearest-projection",
            calls("set_mesh_triangle", (0, 1, 2), (0, 2, 3)),
            (0.3, 0.6, -0.1),
            (0.3, 0.6, 0),
        ),
        (
            "nearest-projection",
            calls("set_mesh_triangles", [[(0, 1, 2)]], [np.array([(0, 2, 3)])]),
            (0.6, 0.3, -0.1),
            (0.6, 0.3, 0),
        ),
        (
            "nearest-projection",
            calls("set_mesh_quad", (0, 1, 2, 3)),
            (0.2, 0.7, -0.1),
            (0.2, 0.7, 0),
        ),
        (  # The corners of a quad may come in any order.
            "nearest-projection",
            calls("set_mesh_quads", [[(0, 2, 1, 3)]]),
            (0.5, 0.1, -0.1),
            (0.5, 0.1, 0),
        ),
        (
            "linear-cell-interpolation",
            calls("set_mesh_tetrahedron", (0, 1, 3, 4)),
            (0.2, 0.3, 0.1),
            (0.2, 0.3, 0.1),
        ),
        (
            "linear-cell-interpolation",
            calls("set_mesh_tetrahedra", [[(0, 1, 3, 4), (1, 2, 3, 4)]]),
            (0.6, 0.6, 0.1),
            (0.6, 0.6, 0.1),
        ),
    ],
    ids=["edge", "edges", "triangle", "triangles", "quad", "quads", "tetrahedron", "tetrahedra"],
)
def test_each_kind_of_cell_carries_a_linear_field(
    tmp_path, direction, method, connect, point, foot
):
    slope = np.array([1, 10, 100])
    config = mapped(tmp_path, method, direction, dimensions=3)
    result = transfer(config, CORNERS, CORNERS @ slope, [point], connect, lambda p, mesh: None)
    assert result == pytest.approx([slope @ foot])


def test_triangles_may_fill_a_plane_mesh(tmp_path):
    config = mapped(tmp_path, "linear-cell-interpolation")
    connect = calls("set_mesh_triangles", [[(0, 1, 2), (0, 2, 3)]])
    result = transfer(config, CORNERS[:4, :2], [0, 1, 11, 10], [(0.2, 0.7)], connect, calls(""))
    assert result == pytest.approx([7.2])


@pytest.mark.parametrize("direction", ["read", "write"])
@pytest.mark.parametrize(
    ("method", "constraint", "expected"),
    [
        ("nearest-neighbor", "consistent", [False, False]),
        ("nearest-neighbor", "scaled-consistent-surface", [True, True]),
        ("nearest-projection", "consistent", [True, False]),
        ("nearest-projection", "conservative", [False, True]),
    ],
)
def test_connectivity_is_asked_of_the_meshes_that_need_it(
    tmp_path, direction, method, constraint, expected
):
    def ask(mesh):
        def solve(p):
            answer = p.requires_mesh_connectivity_for(mesh)
            p.set_mesh_vertices(mesh, COARSE)
            polyline(p, mesh)
            p.initialize()
            return answer

        return solve

    config = mapped(tmp_path, method, direction, constraint)
    assert run(config, A=ask("Source"), B=ask("Target")) == expected


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (calls("set_mesh_edge", (0, 3)), "hold 3, but the mesh has 3 vertices"),
        (calls("set_mesh_edge", (-1, 0)), "-1"),
        (calls("set_mesh_edges", [[(0, 1, 2)]]), "shape"),
        (calls("set_mesh_triangles", [[(0, 1, 0.5)]]), "integer"),
        (calls("set_mesh_triangle", (0, 1, 1)), "must differ"),
        (calls("set_mesh_tetrahedron", (0, 1, 2, 3)), "2D mesh"),
        (lambda p, mesh: p.set_mesh_edge("Sorce", 0, 1), 'Did you mean "Source"'),
    ],
)
def test_a_bad_cell_is_refused_with_its_cause(tmp_path, call, words):
    p = awr.Participant("A", mapped(tmp_path, "nearest-projection"))
    p.set_mesh_vertices("Source", COARSE)
    with pytest.raises(awr.UsageError, match=words):
        call(p, "Source")
    p.finalize()


ODD_CORNERS = np.array([(0, 0, 0), (1, 0, 0), (0.25, 0.25, 0), (0, 1, 0), (1, 0, 0), (0, -1, 0)])
ODD_QUADS = calls("set_mesh_quads", [[(0, 1, 2, 3), (0, 5, 1, 4), (0, 5, 1, 1)]])


def test_concave_and_collapsed_quads_are_accepted_where_nothing_needs_them(tmp_path):
    config = mapped(tmp_path, "nearest-neighbor", dimensions=3)
    result = transfer(config, ODD_CORNERS, range(6), [(0.2, 0.3, 0)], ODD_QUADS, calls(""))
    assert result.tolist() == [2]


def test_a_projection_meets_concave_and_collapsed_quads_only_where_they_are(tmp_path):
    config, slope = mapped(tmp_path, "nearest-projection", dimensions=3), [1, 10, 0]
    points = [(0.5, 0.1, 0), (0.3, -0.3, 0), (0.65, 0.2, 0)]  # The last is in the notch.
    result = transfer(config, ODD_CORNERS, ODD_CORNERS @ slope, points, ODD_QUADS, calls(""))
    assert result == pytest.approx([1.5, -2.7, 0.625 + 1.25])


@pytest.mark.parametrize("unit", [1e-15, 1, 1e15])
def test_a_region_holds_the_same_vertices_in_any_unit(tmp_path, unit):
    received = '<receive-mesh name="A-Mesh" from="A"'
    config = load(write_config(tmp_path, replace=[(received, received + ' api-access="true"')]))
    mesh = AccessedMesh(config.meshes["A-Mesh"])
    mesh.set_region(unit * np.array([0.1 + 0.2, 0.8, 0, 0]))
    b = Given({"B-Mesh": Geometry(unit * FINE)}, {"A-Mesh": mesh.region(1)}, {})
    ((_, partition),) = simulate(config, {"A": [{"A-Mesh": Geometry(unit * FINE)}], "B": [b]})["B"]
    assert partition.ids["A-Mesh"].tolist() == [2, 3, 4]


def direct(folder, visitor, **options):
    """The mesh "Source" belongs to one participant, and the visitor works on it directly."""
    owner = "B" if visitor == "A" else "A"
    mesh = {
        owner: '<provide-mesh name="Source"/>',
        visitor: f'<receive-mesh name="Source" from="{owner}" api-access="true"/>',
    }
    data = {"A": "write", "B": "read"}
    parts = [f'{mesh[name]}<{data[name]}-data name="U" mesh="Source"/>' for name in "AB"]
    return one_way(folder, parts, **options)


def visit(p, box):
    p.set_mesh_access_region("Source", box)
    p.initialize()
    ids, points = p.get_mesh_vertex_ids_and_coordinates("Source")
    assert (ids.dtype, points.shape) == (np.int32, (p.get_mesh_vertex_size("Source"), 2))
    return ids, points


def own(p):
    ids = p.set_mesh_vertices("Source", FINE)
    p.initialize()
    return ids, FINE


REGIONS = [([-1, 2, -1, 1], slice(None)), ([0.3, 0.8, 0, 1], slice(2, 5)), ([5, 6, 5, 6], slice(0))]


@pytest.mark.parametrize(("box", "inside"), REGIONS)
def test_a_visitor_reads_the_vertices_in_its_region(tmp_path, box, inside):
    def write(p):
        ids, points = own(p)
        p.write_data("Source", "U", ids, points + 1)
        p.advance(1)

    def read(p):
        ids, points = visit(p, box)
        result = p.read_data("Source", "U", ids, 1)
        p.advance(1)
        return points, result

    _, (points, result) = run(direct(tmp_path, "B", kind="vector"), A=write, B=read)
    np.testing.assert_array_equal(points, FINE[inside])
    np.testing.assert_array_equal(result.reshape(-1, 2), FINE[inside] + 1)


@pytest.mark.parametrize(("box", "inside"), REGIONS)
def test_a_visitor_writes_in_its_region_and_the_rest_is_zero(tmp_path, box, inside):
    def write(p):
        ids, points = visit(p, box)
        p.write_data("Source", "U", ids, points[:, 0] + 1)
        p.advance(1)

    def read(p):
        result = p.read_data("Source", "U", own(p)[0], 1)
        p.advance(1)
        return result

    expected = np.zeros(len(FINE))
    expected[inside] = FINE[inside, 0] + 1
    np.testing.assert_array_equal(run(direct(tmp_path, "A"), A=write, B=read)[1], expected)


@pytest.mark.parametrize(
    ("name", "call", "words"),
    [
        (
            "B",
            lambda p: p.set_mesh_access_region("Source", [0, 1, 0]),
            "x_min, x_max, y_min, y_max",
        ),
        ("B", lambda p: p.set_mesh_access_region("Source", [1, 0, 0, 1]), "min"),
        ("B", lambda p: p.get_mesh_vertex_ids_and_coordinates("Source"), "initialize"),
        ("B", lambda p: p.set_mesh_vertices("Source", COARSE), "provide"),
        ("A", lambda p: p.set_mesh_access_region("Source", [0, 1, 0, 1]), "received mesh"),
    ],
)
def test_a_mistake_in_direct_access_says_what_to_change(tmp_path, name, call, words):
    p = awr.Participant(name, direct(tmp_path, "B"))
    with pytest.raises(awr.UsageError, match=words):
        call(p)
    p.finalize()
