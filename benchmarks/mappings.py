"""Print the time and the peak memory of building mappings for 1e4 and 1e5 vertices.

Both meshes are spirals of evenly spread points on a sphere. Time is CPU time, the least of some
builds that take turns. Memory is what one more build adds to the peak of a new process.
Run it with OMP_NUM_THREADS=1, or the time includes that of idle BLAS threads.
"""

import argparse
import multiprocessing
import sys
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
from libraries import SOLVERS

from awr_coupling import mapping
from awr_coupling.config.model import MeshMapping, RadialBasis
from awr_coupling.mapping.geometry import Geometry

sys.path.append(str(SOLVERS))
from measuring import peak_memory

SIZES = (10_000, 100_000)
BASIS = RadialBasis("compact-polynomial-c6", support_radius=0.5)
METHODS = {
    "nearest-neighbor": None,
    "rbf-pum-direct": BASIS,
    "rbf": replace(BASIS, vertices_per_cluster=100, relative_overlap=0.3),
}
TARGET = 15


def sphere(count: int, twist: float) -> Geometry:
    index = np.arange(count) + 0.5
    height = 1 - 2 * index / count
    angle = np.pi * (1 + np.sqrt(5)) * index + twist
    ring = np.sqrt(1 - height**2)
    return Geometry(np.column_stack([ring * np.cos(angle), ring * np.sin(angle), height]))


def builder(method: str, count: int) -> Callable[[], object]:
    configured = MeshMapping(method, "read", "Source", "Target", "consistent", METHODS[method])
    return partial(mapping.build, configured, sphere(count, 0), sphere(count, 1))


def seconds(build: Callable[[], object]) -> float:
    start = time.process_time()
    build()
    return time.process_time() - start


def _added_bytes(method: str, count: int) -> int:
    builder(method, 200)()  # For the libraries' own buffers.
    build, before = builder(method, count), peak_memory()
    build()
    return peak_memory() - before


def megabytes(method: str, count: int) -> float:
    with multiprocessing.get_context("spawn").Pool(1) as fresh:
        return fresh.apply(_added_bytes, (method, count)) / 1e6


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=3, help="timed builds of each size")
    repeats = max(1, parser.parse_args().repeats)

    print("| mapping | time, 1e4 | time, 1e5 | ratio | memory, 1e4 | memory, 1e5 | ratio |")
    print("| --- " * 7 + "|")
    worst = 0.0
    for method in METHODS:
        builder(method, 200)()  # For the imports.
        builds = [builder(method, count) for count in SIZES]
        times = np.min([[seconds(build) for build in builds] for _ in range(repeats)], axis=0)
        peaks = [megabytes(method, count) for count in SIZES]
        cells = [method]
        for (small, large), form in ((times, "{:.3f} s"), (peaks, "{:.1f} MB")):
            cells += [form.format(small), form.format(large), f"{large / small:.1f}"]
            worst = max(worst, large / small)
        print(f"| {' | '.join(cells)} |", flush=True)
    if worst > TARGET:
        print(f"A ratio is above the target of {TARGET}.", file=sys.stderr)
    return int(worst > TARGET)


if __name__ == "__main__":
    sys.exit(main())
