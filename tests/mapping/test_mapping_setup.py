"""What building a mapping skips, refuses and warns of."""

import subprocess
import sys

import numpy as np
import pytest
from mapping_cases import METHODS, arc, configured, cube, dome, matrix, moved, operator

from awr_coupling import UsageError, mapping
from awr_coupling.config import load
from awr_coupling.mapping.geometry import Geometry
from support.configs import write_config
from support.simulated_ranks import simulate_mapping, split

NOTHING = np.empty((0, 2))

SMALL_MAPPINGS = """
import sys
import numpy as np
from awr_coupling import mapping
from awr_coupling.config.model import MeshMapping, RadialBasis
from awr_coupling.mapping.geometry import Geometry

source, target = map(Geometry, np.random.default_rng(0).random((2, 300, 2)))
for method in ("nearest-neighbor", "nearest-projection", "rbf", "rbf-global-direct"):
    basis = RadialBasis("volume-splines") if "rbf" in method else None
    setup = MeshMapping(method, "read", "A", "B", "conservative", basis)
    print(mapping.build(setup, source, target).matrix.height)
print("scipy" in sys.modules)
"""


def test_equal_meshes_need_no_operator():
    assert operator("rbf", arc(3), arc(3), "conservative") is None


def test_small_mappings_do_not_wait_for_the_import_of_scipy():
    command = [sys.executable, "-c", SMALL_MAPPINGS]
    result = subprocess.run(command, capture_output=True, text=True, timeout=60, check=True)
    assert result.stdout.split() == ["300"] * 4 + ["False"]


@pytest.mark.parametrize("method", METHODS)
def test_an_empty_mesh_is_refused_only_if_values_have_to_come_from_it_or_go_to_it(method):
    assert matrix(method, arc(3), NOTHING).shape == (0, 4)
    assert matrix(method, NOTHING, arc(3), "conservative").shape == (4, 0)
    with pytest.raises(UsageError, match=r'"From" has no vertices\. Call set_mesh_vertices'):
        matrix(method, NOTHING, arc(3))
    with pytest.raises(UsageError, match='"To" has no vertices'):
        matrix(method, arc(3), NOTHING, "conservative")


def test_scaling_without_elements_names_the_mesh_and_the_call():
    with pytest.raises(UsageError, match=r'"To" has none\. Call set_mesh_triangles'):
        operator("nearest-neighbor", dome(2), dome(3).vertices, "scaled-consistent-surface")
    with pytest.raises(UsageError, match=r'"From" has none\. Call set_mesh_tetrahedra'):
        operator("nearest-neighbor", dome(2), dome(3), "scaled-consistent-volume")


def test_a_projection_without_elements_says_that_it_takes_the_nearest_vertex(caplog):
    source, target = arc(5).vertices, arc(7)
    weights = matrix("nearest-projection", source, target)
    assert (weights != matrix("nearest-neighbor", source, target)).nnz == 0
    assert 'nearest of the vertices, since "From" has no edges' in caplog.text


@pytest.mark.parametrize(
    ("change", "warning"),
    [
        (lambda x: 1000 * x, "differ greatly in size"),
        (lambda x: x / 25.4, "differ greatly in size"),
        (lambda x: np.add(x, [0, 3]), "lie far apart"),
    ],
)
def test_wrong_units_or_origins_are_reported_by_one_rank(caplog, change, warning):
    source, target = cube(3, 2), moved(cube(2, 2), change)
    parts, _ = split(target, 1 + np.arange(9) // 5, 3)
    simulate_mapping(configured("nearest-neighbor"), [source], parts)
    (record,) = caplog.records
    assert warning in record.message
    assert "from (0, 0) to (1, 1)" in record.message


@pytest.mark.parametrize("method", [method for method in METHODS if "cell" not in method])
def test_matching_geometry_gives_no_warning(caplog, method):
    matrix(method, dome(12), moved(dome(7), lambda x: x + 0.01))
    matrix(method, dome(12), Geometry(dome(7).vertices[:1]))
    assert not caplog.records


READ = 'nearest-neighbor direction="read" from="A-Mesh" to="B-Mesh" constraint="consistent"'
PROVIDE = '<provide-mesh name="B-Mesh"/>'
INTEGRAL = PROVIDE + '<watch-integral name="I" mesh="B-Mesh" scale-with-connectivity="{}"/>'
PROJECT = READ.replace("neighbor", "projection")


@pytest.mark.parametrize(
    ("old", "new", "meshes"),
    [
        (READ, READ, []),
        (READ, PROJECT, ["A-Mesh"]),
        (READ, PROJECT.replace("consistent", "conservative"), ["B-Mesh"]),
        (READ, READ.replace("nearest-neighbor", "linear-cell-interpolation"), ["A-Mesh"]),
        (READ, READ.replace("consistent", "scaled-consistent-surface"), ["A-Mesh", "B-Mesh"]),
        (PROVIDE, INTEGRAL.format("true"), ["B-Mesh"]),
        (PROVIDE, INTEGRAL.format("false"), []),
        (PROVIDE, PROVIDE + '<watch-point name="P" mesh="B-Mesh" coordinate="0;0"/>', []),
    ],
)
def test_connectivity_is_asked_for_where_it_is_needed(tmp_path, old, new, meshes):
    config = load(write_config(tmp_path, replace=[(old, new)]))
    assert [mesh for mesh in config.meshes if mapping.needs_connectivity(config, mesh)] == meshes
