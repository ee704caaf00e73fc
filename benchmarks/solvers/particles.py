"""First has a field on a mesh. Second has no mesh, and reads or writes at points that move."""

import time
from typing import Any

import numpy as np
from measuring import Job

job = Job()
options, random = job.options, np.random.default_rng(0)
SHOWN = 1000
"""So many of the values are compared between the libraries."""


def field(points: Any) -> Any:
    return 2 + np.sin(points @ [3, 2, 1])


def provide(p: Any) -> Any:
    side = round(options["vertices"] ** (1 / 3))
    nodes = np.indices((side,) * 3).reshape(3, -1).T
    vertices = (nodes + random.uniform(-0.2, 0.2, nodes.shape)) / (side - 1)
    ids = p.set_mesh_vertices("Mesh", vertices)
    p.initialize()
    while p.is_coupling_ongoing():
        p.write_data("Mesh", "Field", ids, field(vertices))
        p.advance(1)
    return p.read_data("Mesh", "Load", ids, 0)


def move(p: Any) -> tuple[Any, list[float]]:
    """Return the last values, and the seconds of `initialize` and of each step."""
    p.set_mesh_access_region("Mesh", [0, 1] * 3)
    began = time.perf_counter()
    p.initialize()
    seconds = [time.perf_counter() - began]
    while p.is_coupling_ongoing():
        points = random.uniform(0.05, 0.95, (options["points"], 3))
        calls = [(points, field(points))]
        if options["singly"]:
            calls = list(zip(points[:, None], calls[0][1][:, None], strict=True))
        found = []
        began = time.perf_counter()
        if options["reads"]:
            found = [p.map_and_read_data("Mesh", "Field", some, 1.0) for some, _ in calls]
        else:
            for some, loads in calls:
                p.write_and_map_data("Mesh", "Load", some, loads)
        p.advance(1)
        seconds.append(time.perf_counter() - began)
    return np.concatenate([[], *found]), seconds


participant = job.start()
values, durations = (provide(participant), []) if job.name == "First" else move(participant)
job.finish(participant, values=values[:: 1 + len(values) // SHOWN].tolist(), seconds=durations)
