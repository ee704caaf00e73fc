"""One case for each way in which data change between a write and a read, and one solver for all.

As a script under `mpirun A : B`, it is `features.py NAME FOLDER...`, and stores what it has read.
"""

import sys
from pathlib import Path

import numpy as np

import awr_coupling as awr
from support.configs import AUTO, JACOBI, iterations, measure, write_config
from support.pairs import FIELDS
from support.point_configs import write_point_config

CONVERGED = measure("U", 1e-12) + measure("V", 1e-12) + iterations(200) + AUTO
AXIAL = 'multiscale-dimension="1d-2d" multiscale-radius="1" multiscale-axis="y"'
REMESHES = {"A": (1, 1.5, 2), "B": (2, 2.5, 3)}
RAMP = "def performAction(time, target):\n    target *= 1 - 0.5 / (1 + time)\n"


def _action(kind, timing, mesh, data, more=""):
    tag = f'<action:{kind} timing="{timing}-mapping-post" mesh="{mesh}">{more}'
    tag += f'<target-data name="{data}"/></action:{kind}>'
    return '<provide-mesh name="B-Mesh"/>', f'<provide-mesh name="B-Mesh"/>{tag}'


_PYTHON = '<path name="."/><module name="ramp"/>'
EDITS = {
    "gradient": [("nearest-neighbor ", "nearest-neighbor-gradient ")] * 2,
    "multiscale": [
        *[('dimensions="2"', 'dimensions="3"')] * 2,
        *(
            ("nearest-neighbor ", f'axial-geometric-multiscale {AXIAL} multiscale-type="{way}" ')
            for way in ("spread", "collect")
        ),
    ],
    "areas": [
        _action("multiply-by-area", "read", "B-Mesh", "U"),
        _action("multiply-by-area", "write", "A-Mesh", "V"),
    ],
    "python": [
        _action("python", "read", "B-Mesh", "U", _PYTHON),
        _action("python", "write", "A-Mesh", "V", _PYTHON),
    ],
    "bounds": [(f'name="{data}"/>', f'name="{data}" lower-bound="0"/>') for data in "UV"],
}
FEATURES = (*EDITS, "just-in-time")


def write_case(folder, feature, event="", scheme=JACOBI, end=4, **options):
    """`event` has any of "remesh", "retry" and "steady". The solver finds its task in a file."""
    folder.mkdir(exist_ok=True)
    (folder / "ramp.py").write_text(RAMP)
    (folder / "task").write_text(f"{feature} {event}")
    edits, children = [*EDITS.get(feature, ())], CONVERGED
    if "remesh" in event:
        edits.append(("<precice-configuration>", '<precice-configuration allow-remeshing="true">'))
    if "retry" in event:
        children += '<adaptive-windows easy-iterations="200"/>'
    if "steady" in event:
        children += '<steady-state windows="1" min-time="2"><solver name="B"/></steady-state>'
    if feature == "just-in-time":
        options["basis"] = '<basis-function:compact-polynomial-c2 support-radius="0.3"/>'
        return write_point_config(
            folder, "rbf", scheme, children, end=end, replace=edits, **options
        )
    return write_config(folder, scheme, children, end=end, replace=edits, **options)


def _points(feature, name, part, parts):
    if feature == "multiscale":
        x = np.zeros(1) if name == "A" else np.linspace(-0.9, 0.9, 12)
        return np.array_split(np.outer(x, [1, 0, 0]), parts)[part]
    x = np.linspace(0, 1, 17) ** 1.3 if name == "A" else np.linspace(0.02, 0.97, 12)
    return np.array_split(np.outer(x, [1, 0]), parts)[part]


def solve(folder, p, name, comm):
    """Return a row of time, x and the value read there, for each vertex and window.

    What it writes depends on the window's start too, so that no earlier error is forgotten. At a
    remesh the ranks swap their vertices. To be retried, the last rank of B rejects long steps.
    """
    feature, *event = (folder / "task").read_text().split()
    mesh, writes, reads = FIELDS[name]
    has_mesh, part, rows = (feature, name) != ("just-in-time", "B"), comm.rank, []

    def set_mesh():
        points = _points(feature, name, part, comm.size)
        if not has_mesh:
            p.set_mesh_access_region("A-Mesh", [points[0, 0], points[-1, 0], -1, 1])
            return points, points
        ids = p.set_mesh_vertices(mesh, points)
        if feature == "areas":
            p.set_mesh_edges(mesh, np.column_stack([ids[:-1], ids[1:]]))
        return ids, points

    def read(time):
        if has_mesh:
            return p.read_data(mesh, reads, ids, time)
        return p.map_and_read_data("A-Mesh", reads, points, time)

    def write(time, others):
        values = 2 + np.sin(3 * points[:, 0] + time) + others
        if not has_mesh:
            return p.write_and_map_data("A-Mesh", writes, points, values)
        if p.requires_gradient_data_for(mesh, writes):
            slopes = np.outer(3 * np.cos(3 * points[:, 0] + time), [1, 0])
            p.write_gradient_data(mesh, writes, ids, slopes)
        return p.write_data(mesh, writes, ids, values)

    ids, points = set_mesh()
    if p.requires_initial_data():
        write(0, 0)
    p.initialize()
    if p.requires_reading_restart() and "remesh" in event:
        ids, points = p.get_mesh_vertex_ids_and_coordinates(mesh)
        part += sum(time < p.get_time() for time in REMESHES[name])
    while p.is_coupling_ongoing():
        is_new = p.requires_writing_checkpoint()
        time, step = p.get_time(), p.get_max_time_step_size()
        others = 0.3 * read(step) + 0.2 * read(0)
        if "remesh" in event and is_new and time in REMESHES[name]:
            p.reset_mesh(mesh)
            part, others = (part + 1) % comm.size, 0
            ids, points = set_mesh()
        if "retry" in event and (name, comm.rank + 1) == ("B", comm.size) and step > 0.5:
            p.reject_step()
            others = np.nan
        write(time + step, others)
        if "steady" in event and name == "B":
            p.report_steady()
        p.advance(step)
        p.requires_reading_checkpoint()
        if p.is_time_window_complete():
            p.requires_writing_restart()
            rows += [(time + step, *pair) for pair in zip(points[:, 0], read(0), strict=True)]
    return np.reshape(rows, (-1, 3))


def table(parts):
    """Join the rows of all ranks, in an order that does not depend on them."""
    rows = np.concatenate(parts)
    return rows[np.lexsort(rows.T[::-1])]


if __name__ == "__main__":
    name, *folders = sys.argv[1:]
    for folder in map(Path, folders):
        with awr.Participant(name, folder / "awr-config.xml") as p:
            np.save(folder / f"{name}{p.comm.rank}.npy", solve(folder, p, name, p.comm))
