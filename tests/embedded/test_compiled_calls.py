"""Each call of the C++, C and Fortran interfaces, and what a mistake in it leads to."""

import io
import re
import sys

import meshio
import pytest
from lxml import etree

import awr_coupling
from support.configs import iterations, write_config
from support.processes import Started

PEER = """
import awr_coupling as awr

with awr.Participant("A", "awr-config.xml") as p:
    ids = p.set_mesh_vertices("A-Mesh", [(0, 0, 0), (1, 0, 0), (2, 0, 0.75)])
    p.initialize()
    while p.is_coupling_ongoing():
        p.requires_writing_checkpoint()
        p.write_data("A-Mesh", "U", ids, [4, 4, 4])
        p.advance(1)
        p.requires_reading_checkpoint()
"""
EDITS = [
    *[('dimensions="2"', 'dimensions="3"')] * 2,
    ('from="A"/>', 'from="A" api-access="true"/><export:vtk directory="out"/>'),
    ('nearest-neighbor direction="write"', 'linear-cell-interpolation direction="write"'),
]


@pytest.fixture(autouse=True)
def _config(tmp_path):
    write_config(tmp_path, "parallel-implicit", iterations(3), initialize=False, replace=EDITS)


def with_peer(build, folder, language, task):
    with Started([sys.executable, "-c", PEER], folder) as peer:
        ours = build.run([build / f"calls-{language}", task], folder, check=False)
        return ours, peer.finish()


@pytest.mark.parametrize(
    ("language", "task"),
    [
        *((each, task) for each in ("cpp", "c", "fortran") for task in ("single", "bulk")),
        ("fortran", "old"),
    ],
)
def test_the_calls_do_what_their_python_namesakes_do(clients, tmp_path, language, task):
    ours, peer = with_peer(clients, tmp_path, language, task)
    assert (ours.returncode, peer.returncode) == (0, 0), ours.stdout + peer.stdout
    assert ours.stdout.splitlines()[-6:] == [
        "facts 3 1 7 1 0",
        "accessed 2 1 0.75",
        "iteration 1 1 0 0 0 0.00",
        "iteration 1 2 0 0 0 2.00",  # Relaxed by a half, towards 4.
        "iteration 1 3 0 1 1 3.00",
        f"3.4.1;awr-coupling {awr_coupling.__version__}",
    ]
    mesh = meshio.read(tmp_path / "out" / "B-Mesh-B.init.vtk")
    cells = {kind: sorted(map(sorted, rows.tolist())) for kind, rows in mesh.cells_dict.items()}
    assert mesh.points[5:].tolist() == [[2, 0, 1], [0, 3, 1]]
    assert cells["tetra"] == [[0, 1, 3, 4]]
    assert [2, 5] in cells["line"]  # An export adds the edges and faces of the larger elements.
    assert [each for each in cells["triangle"] if 2 in each or 5 in each] in (
        [[0, 1, 2], [0, 2, 3], [4, 5, 6]],
        [[1, 2, 3], [4, 5, 6]],
    )
    assert '"assembly"' in (tmp_path / "awr-record" / "B.json").read_text()


def test_cpp_gets_errors_in_its_own_words_and_can_go_on(clients, tmp_path):
    output = clients.run([clients / "calls-cpp", "mistakes"], tmp_path).stdout
    expected = [
        'Did you mean "B-Mesh"?',
        "setMeshVertices() needs 6 coordinates, 3 for each of 2 vertices, but was given 2",
        "setMeshVertex() needs 3 coordinates",
        "null pointer",
        "setMeshTriangles() needs 3 vertex ids for each element",
        "hold 2, but the mesh has 2 vertices",
        "writeData() needs 2 values",
        "7",
        "nan",
        "readData() was called before initialize()",
        "awr::requiresWritingRestart() was called before",
        "resetMesh() was called before initialize()",
        "writeGradientData() needs 6",
        "writeAndMapData() was called before initialize()",
        "mapAndReadData() was called before initialize()",
        "absent.xml",
        "rank 2 of 1",
        "The communicator is a null pointer",
    ]
    refusals = re.findall("refused: (.*)", output)
    for words, message in zip(expected, refusals, strict=True):
        assert words.lower() in message.lower()
        assert f"awr-coupling: {message}" in output
    assert output.endswith("accepted\n")
    assert "Traceback" not in output


@pytest.mark.parametrize(
    ("language", "mistake", "words"),
    [
        ("c", "name", 'has no data "W"'),
        ("c", "null", "A name is a null pointer"),
        ("c", "negative", "given -7 as its number of vertices"),
        ("c", "twice", "one at a time"),
        ("c", "reset", "precicec_resetMesh() was called, but"),
        ("c", "write-and-map", "precicec_writeAndMapData() was called"),
        ("c", "map-and-read", "precicec_mapAndReadData() was called"),
        ("fortran", "name", 'has no data "W"'),
        ("fortran", "reset", "precicef_reset_mesh() was called, but"),
        ("fortran", "write-and-map", "precicef_write_and_map_data() was called"),
        ("fortran", "map-and-read", "precicef_map_and_read_data() was called"),
    ],
)
def test_c_and_fortran_exit_and_tell_the_peer_why(clients, tmp_path, language, mistake, words):
    ours, peer = with_peer(clients, tmp_path, language, mistake)
    assert (ours.returncode, peer.returncode) == (1, 1)
    assert words in ours.stdout
    assert "facts" in ours.stdout  # Its buffers were written out.
    assert "Traceback" not in ours.stdout
    assert "Sanitizer" not in ours.stdout
    assert re.search(f'"B" failed: .*{re.escape(words)}', peer.stdout)


@pytest.mark.parametrize("language", ["c", "fortran"])
def test_a_call_before_there_is_a_participant_is_named(clients, tmp_path, language):
    result = clients.run([clients / f"calls-{language}", "early"], tmp_path, check=False)
    assert result.returncode == 1
    assert "initialize() was called with no participant" in result.stdout


def test_the_tooling_checks_and_describes_configurations(clients, tmp_path):
    checks, xml, dtd, table = clients.run(
        [clients / "calls-cpp", "tooling"], tmp_path
    ).stdout.split("=====")
    assert "accepted" in checks
    assert 'refused: awr-config.xml declares no participant "C"' in checks
    parser = etree.XMLParser(recover=True)  # The prefixes of the tags are no namespaces.
    assert "acceleration:auto" in {tag.tag for tag in etree.fromstring(xml, parser).iter()}
    rules = etree.DTD(io.StringIO(dtd))
    mesh = '<precice-configuration><mesh name="M" {}/></precice-configuration>'
    assert rules.validate(etree.fromstring(mesh.format('dimensions="2"')))
    assert not rules.validate(etree.fromstring(mesh.format("")))
    assert '| `mesh / use-data` | `name="{required}"` |' in table
