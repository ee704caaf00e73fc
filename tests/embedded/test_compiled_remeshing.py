"""A compiled solver changes its mesh, and writes gradients."""

import sys

import pytest
from equations import CLIENTS

from support.configs import write_config
from support.processes import AWR, run

READER = """
import awr_coupling as awr
with awr.Participant("B", "awr-config.xml") as p:
    ids = p.set_mesh_vertices("B-Mesh", [(0.36, 0)])
    p.initialize()
    with open("read", "w") as file:
        while p.is_coupling_ongoing():
            p.write_data("B-Mesh", "V", ids, [0])
            p.advance(1)
            print(*p.read_data("B-Mesh", "U", ids, 0), file=file)
"""


def test_the_tangent_at_the_nearest_vertex_of_each_mesh_arrives(tmp_path):
    command = ["cc", CLIENTS / "remeshing.c", "-o", "a", "-lprecice"]
    run([*AWR, "exec", "--", *command], tmp_path, timeout=300)
    (tmp_path / "b.py").write_text(READER)
    launch = ['<launch command="./a"/>', f'<launch command="{sys.executable} b.py"/>']
    changes = [
        ("<precice-configuration>", '<precice-configuration allow-remeshing="true">'),
        ("nearest-neighbor ", "nearest-neighbor-gradient "),
    ]
    options = {"end": 3, "initialize": False, "launch": launch, "replace": changes}
    write_config(tmp_path, "parallel-explicit", "", **options)
    run([*AWR, "run", tmp_path])
    read = list(map(float, (tmp_path / "read").read_text().split()))
    assert read == pytest.approx([x * x + 2 * x * (0.36 - x) for x in (0.5, 0.25, 0.375)])
