"""Actions change data after the mappings, on any number of ranks."""

import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose

from awr_coupling import ConfigError, CouplingError, UsageError
from awr_coupling.config import load
from support.ranks import couple_ranks

TEMPLATE = """<precice-configuration>
  <data:vector name="P"/><data:vector name="Q"/><data:vector name="S"/><data:scalar name="T"/>
  <mesh name="A1" dimensions="2">{uses}</mesh>
  <mesh name="A2" dimensions="2">{uses}</mesh>
  <mesh name="B1" dimensions="2">{uses}</mesh>
  <participant name="A"><provide-mesh name="A1"/><provide-mesh name="A2"/>{a}</participant>
  <participant name="B"><provide-mesh name="B1"/>{b}</participant>
  <m2n:sockets acceptor="A" connector="B"/>
  <coupling-scheme:serial-explicit>
    <participants first="A" second="B"/>
    <max-time value="2"/><time-window-size value="1"/>{exchanges}
  </coupling-scheme:serial-explicit>
</precice-configuration>"""
X = {"A1": np.linspace(0, 1, 13) ** 2, "A2": np.linspace(0.5, 1, 7), "B1": np.linspace(0, 1, 10)}
on_ranks = pytest.mark.parametrize("sizes", [(1, 1), (3, 2)])


def write(folder, a, b, exchanged):
    uses = "".join(f'<use-data name="{data}"/>' for data in "PQST")
    exchanges = "".join(
        f'<exchange data="{data}" mesh="{mesh}" from="A" to="B" initialize="1" substeps="1"/>'
        for mesh, data in exchanged
    )
    (folder / "config.xml").write_text(TEMPLATE.format(**locals()))
    return folder / "config.xml"


def uses(verb, *fields):
    return "".join(f'<{verb}-data name="{data}" mesh="{mesh}"/>' for mesh, data in fields)


def mapping(direction, source, target, constraint="consistent", method="nearest-neighbor"):
    ends = f'from="{source}" to="{target}"'
    return f'<mapping:{method} direction="{direction}" {ends} constraint="{constraint}"/>'


def action(kind, direction, mesh, target, sources="", more=""):
    children = "".join(f'<source-data name="{data}"/>' for data in sources)
    return (
        f'<action:{kind} timing="{direction}-mapping-post" mesh="{mesh}">{more}{children}'
        f'<target-data name="{target}"/></action:{kind}>'
    )


FROM_A, FROM_B = '<receive-mesh name="A1" from="A"/>', '<receive-mesh name="B1" from="B"/>'


def field(data, x, time):
    return (1 + time) * np.column_stack([x + ord(data), 1 - x * x])


def nearest(source, target):
    return np.abs(X[target][:, None] - X[source]).argmin(axis=1)


def couple(config, sizes, edges=False):
    """Return the places of B's vertices, and what it reads at t = 0, 0.5, ... 2."""
    own = load(config).participants

    def solve(p, name, comm):
        places, ids, seen = {}, {}, []
        for mesh in own[name].provides:
            cuts = np.linspace(0, len(X[mesh]) - edges, comm.size + 1).astype(int)
            places[mesh] = at = np.arange(cuts[comm.rank], cuts[comm.rank + 1] + edges)
            ids[mesh] = p.set_mesh_vertices(mesh, np.outer(X[mesh][at], [1, 0]))
            if edges and p.requires_mesh_connectivity_for(mesh):
                p.set_mesh_edges(mesh, np.column_stack([ids[mesh][:-1], ids[mesh][1:]]))

        def exchange(time, step):
            for mesh, data in own[name].writes:
                p.write_data(mesh, data, ids[mesh], field(data, X[mesh][places[mesh]], time))
            if step is not None:
                seen.extend(p.read_data(m, d, ids[m], step) for m, d in own[name].reads)

        p.requires_initial_data()
        exchange(0, None)
        p.initialize()
        exchange(0, 0)
        while p.is_coupling_ongoing():
            exchange(p.get_time() + 0.5, 0.5)
            p.advance(0.5)
        return places.get("B1"), np.array(seen)

    places, seen = zip(*couple_ranks(config, solve, sizes)[1], strict=True)
    return np.concatenate(places), np.concatenate(seen, axis=1)


def in_time(function):
    return np.array([function(time) for time in np.arange(5) / 2])


@on_ranks
def test_a_sum_on_reading_has_each_source_at_the_time_of_the_read(tmp_path, sizes):
    sent = ("A1", "P"), ("A1", "Q")
    b = FROM_A + mapping("read", "A1", "B1") + uses("read", ("B1", "S"))
    b += action("summation", "read", "B1", "S", "PQ")
    _, seen = couple(write(tmp_path, uses("write", *sent), b, sent), sizes)
    x = X["A1"][nearest("A1", "B1")]
    assert_allclose(seen, in_time(lambda t: field("P", x, t) + field("Q", x, t)))


@on_ranks
def test_the_loads_of_two_meshes_are_added_before_they_are_sent(tmp_path, sizes):
    a = FROM_B + uses("write", ("A1", "P"), ("A2", "Q"))
    a += "".join(mapping("write", mesh, "B1", "conservative") for mesh in ("A1", "A2"))
    a += action("summation", "write", "B1", "S", "PQ")
    _, seen = couple(write(tmp_path, a, uses("read", ("B1", "S")), [("B1", "S")]), sizes)
    expected = np.zeros((10, 2))
    for mesh, data in (("A1", "P"), ("A2", "Q")):
        np.add.at(expected, nearest("B1", mesh), field(data, X[mesh], 0))
    assert_allclose(seen, in_time(lambda t: (1 + t) * expected))


@pytest.mark.parametrize("direction", ["read", "write"])
@pytest.mark.parametrize(("kind", "power"), [("multiply", 1), ("divide", -1)])
def test_areas_scale_each_time_point_once(tmp_path, direction, kind, power):
    scale = action(f"{kind}-by-area", direction, "B1", "P")
    a = FROM_B + uses("write", ("A1", "P")) + mapping("write", "A1", "B1")
    b = uses("read", ("B1", "P"))
    a, b = (a, b + scale) if direction == "read" else (a + scale, b)
    places, seen = couple(write(tmp_path, a, b, [("B1", "P")]), (2, 2), edges=True)
    areas = np.where(np.isin(places, (0, 4, 9)), 1 / 18, 1 / 9)  # The ranks share vertex 4.
    x = X["A1"][nearest("A1", "B1")[places]]
    assert_allclose(seen, in_time(lambda t: field("P", x, t) * areas[:, None] ** power))


def python_case(folder, monkeypatch, direction, body):
    monkeypatch.setattr(sys, "path", [*sys.path])
    monkeypatch.delitem(sys.modules, "ramp", raising=False)
    (folder / "code").mkdir()
    (folder / "code/ramp.py").write_text(f"def performAction(time, source, target):\n    {body}\n")
    mesh = "A1" if direction == "write" else "B1"
    ramp = action("python", direction, mesh, "S", "P", '<path name="code"/><module name="ramp"/>')
    a = uses("write", ("A1", "P")) + ramp * (direction == "write")
    b = FROM_A + mapping("read", "A1", "B1") + uses("read", ("B1", "S"))
    b += ramp * (direction == "read")
    return write(folder, a, b, [("A1", "S" if direction == "write" else "P")])


@pytest.mark.parametrize("direction", ["read", "write"])
def test_a_python_function_gets_the_time_and_flat_arrays(tmp_path, monkeypatch, direction):
    config = python_case(tmp_path, monkeypatch, direction, "target[1::2] = time * source[::2]**2")
    _, seen = couple(config, (2, 2))
    x = X["A1"][nearest("A1", "B1")]
    assert_allclose(seen, in_time(lambda t: np.outer(t * field("P", x, t)[:, 0] ** 2, [0, 1])))


@pytest.mark.parametrize(
    ("body", "error", "words"),
    [
        ("1 / (time - 0.5)", CouplingError, '"ramp" failed at t=0.5: ZeroDivisionError'),
        ("target[:] = float('nan')", CouplingError, 'made "S" infinite or NaN at t=0'),
        ("(", ConfigError, 'cannot load the module "ramp".*SyntaxError'),
    ],
)
def test_a_python_function_that_fails_is_named(tmp_path, monkeypatch, body, error, words):
    with pytest.raises(error, match=words):
        couple(python_case(tmp_path, monkeypatch, "write", body), (1, 1))


@pytest.mark.parametrize("module", ["twin", "json"])
def test_each_action_gets_the_module_in_its_own_folder(tmp_path, monkeypatch, module):
    monkeypatch.setattr(sys, "path", [*sys.path])
    b = FROM_A + uses("read", ("B1", "P")) + mapping("read", "A1", "B1")
    for factor in (2, 3):
        (folder := tmp_path / str(factor)).mkdir()
        (folder / f"{module}.py").write_text(f"def performAction(t, x):\n    x *= {factor}\n")
        more = f'<path name="{folder}"/><module name="{module}"/>'
        b += action("python", "read", "B1", "P", more=more)

    def solve(p, name, comm):
        mesh = f"{name}1"
        ids = p.set_mesh_vertices(mesh, [(0, 0)])
        if name == "A":
            p.set_mesh_vertices("A2", [(0, 0)])
            p.write_data(mesh, "P", ids, [(1, 2)])
        p.initialize()
        seen = p.read_data(mesh, "P", ids, 0) if name == "B" else None
        while p.is_coupling_ongoing():
            p.advance(1)
        return seen

    config = write(tmp_path, uses("write", ("A1", "P")), b, [("A1", "P")])
    assert_allclose(couple_ranks(config, solve, (1, 1))[1], [[(6, 12)]])


def test_areas_need_elements(tmp_path):
    a = uses("write", ("A1", "P")) + action("divide-by-area", "write", "A1", "P")
    config = write(tmp_path, a, FROM_A, [("A1", "P")])
    with pytest.raises(UsageError, match='needs the edges of "A1"'):
        couple(config, (1, 1))


@pytest.mark.parametrize(
    ("sources", "words"), [("PT", "scalar and vector"), ("PQ", 'needs "Q" on "A1", which comes')]
)
def test_a_sum_of_what_does_not_fit_or_is_not_there_is_refused(tmp_path, sources, words):
    a = uses("write", ("A1", "P"), ("A1", "T")) + action("summation", "write", "A1", "S", sources)
    with pytest.raises(ConfigError, match=words):
        load(write(tmp_path, a, FROM_A, [("A1", "S")]))


def test_an_action_before_the_mapping_is_said_to_have_no_effect(tmp_path, caplog):
    a = FROM_B + uses("write", ("A1", "P")) + mapping("write", "A1", "B1")
    a += action("multiply-by-area", "write", "A1", "P")
    load(write(tmp_path, a, uses("read", ("B1", "P")), [("B1", "P")]))
    assert "has no effect" in caplog.text
