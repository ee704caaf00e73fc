"""One rank's tile of a curved surface, with a pointwise law. It runs on either library.

The command line is `MODULE PARTICIPANT OPTIONS [RANK]`. Without the last, mpirun gives it.
"""

import contextlib
import importlib
import json
import os
import re
import sys
import time
from pathlib import Path
from typing import Any

import numpy as np


def tile(name: str, vertices: int, rank: int, ranks: int, with_triangles: bool) -> tuple[Any, ...]:
    """Return a rank's numbers in the whole grid, its coordinates, and its triangles.

    The two participants have other grids and other cuts. Triangles share a row with the next rank.
    """
    across = max(n for n in range(1, int(ranks**0.5) + 1) if ranks % n == 0)
    cuts, side = (across, ranks // across), round(vertices**0.5)
    shape = (side, side) if name == "First" else (round(side * 1.03), round(side / 1.03))
    cuts = cuts if name == "First" else cuts[::-1]
    axes = [
        np.arange(n * i // cut, min(n * (i + 1) // cut + with_triangles, n))
        for n, cut, i in zip(shape, cuts, divmod(rank, cuts[1]), strict=True)
    ]
    rows, columns = (index.ravel() for index in np.meshgrid(*axes, indexing="ij"))
    x, y = rows / (shape[0] - 1), columns / (shape[1] - 1)
    ids = np.arange(len(x), dtype=np.int32).reshape(len(axes[0]), -1)
    corners = [part.ravel() for part in (ids[:-1, :-1], ids[1:, :-1], ids[1:, 1:], ids[:-1, 1:])]
    triangles = (
        np.column_stack([corners[i] for i in (0, 1, 2, 0, 2, 3)]) if with_triangles else ids[:0]
    )
    points = np.column_stack([x, y, 0.2 * np.sin(3 * x) * np.cos(2 * y)])
    return rows * shape[1] + columns, points, triangles.reshape(-1, 3)


def memory(kind: str) -> int:
    return 1024 * int(re.findall(rf"Vm{kind}:\s*(\d+)", Path("/proc/self/status").read_text())[0])


def open_sockets() -> int:
    count = 0
    for path in Path("/proc/self/fd").iterdir():
        with contextlib.suppress(FileNotFoundError):
            count += path.readlink().name.startswith("socket:")
    return count


def wait_for_all(event: str, who: str, count: int) -> None:
    Path(f"{event}-{who}").touch()
    while len(list(Path().glob(f"{event}-*"))) < count:
        time.sleep(0.01 if count < 20 else 0.2)


def main() -> None:
    module, name, text, *given = sys.argv[1:]
    options, library = json.loads(text), importlib.import_module(module)
    ranks, peer = options["ranks"], "Second" if name == "First" else "First"
    rank = int(given[0] if given else os.environ["OMPI_COMM_WORLD_RANK"]) % ranks
    numbers, points, triangles = tile(name, options["vertices"], rank, ranks, options["triangles"])
    mesh, load = f"{name}-Mesh", np.sin(points @ [2, 3, 1])
    if not given:  # A solver under mpirun has started MPI, and pyprecice's import does.
        importlib.import_module("mpi4py.MPI")
    wait_for_all("ready", f"{name}-{rank}", 2 * ranks)  # No import is to count as set-up.
    Path("/proc/self/clear_refs").write_text("5")  # The peak starts anew.
    before, sockets = memory("RSS"), open_sockets()
    found: dict[str, float] = {"started": time.monotonic()}

    participant = library.Participant(name, "config.xml", rank, ranks)
    ids = participant.set_mesh_vertices(mesh, points)
    if len(triangles):
        participant.set_mesh_triangles(mesh, triangles)
    if participant.requires_initial_data():
        participant.write_data(mesh, f"{name}-Data", ids, load)
    participant.initialize()
    found["initialized"], found["steps"] = time.monotonic(), 0
    while participant.is_coupling_ongoing():
        participant.requires_writing_checkpoint()
        step = participant.get_max_time_step_size()
        read = participant.read_data(mesh, f"{peer}-Data", ids, step)
        participant.write_data(mesh, f"{name}-Data", ids, load + 0.9 * np.cos(read))
        found |= {"kept": memory("RSS") - before, "sockets": open_sockets() - sockets}
        participant.advance(step)
        participant.requires_reading_checkpoint()
        found["steps"] += 1
    found |= {"peak": memory("HWM"), "added": memory("HWM") - before}
    Path(f"{name}-{rank}.json").write_text(json.dumps(found))
    np.savez(f"{name}-{rank}.npz", numbers=numbers, read=read)
    participant.finalize()


if __name__ == "__main__":
    main()
