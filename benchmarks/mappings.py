"""Print the time and the peak memory of building mappings for 1e4 and 1e5 vertices.

Both meshes are spirals of evenly spread points on a sphere, and then squares and cubes with and
without a fine patch. Time is CPU time, the least of some builds that take turns. Memory is what one
more build adds to the peak of a new process.
Run it with OMP_NUM_THREADS=1, or the time includes that of idle BLAS threads.
"""

import argparse
import multiprocessing
import sys
import time
from collections.abc import Callable, Sequence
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
PATCHED = ((2, 4_600), (2, 100_000), (3, 4_600), (3, 30_000))
"""Dimensions and vertices."""
PATCHED_TARGET = 5
Build = Callable[[], object]


def sphere(count: int, twist: float) -> Geometry:
    index = np.arange(count) + 0.5
    height = 1 - 2 * index / count
    angle = np.pi * (1 + np.sqrt(5)) * index + twist
    ring = np.sqrt(1 - height**2)
    return Geometry(np.column_stack([ring * np.cos(angle), ring * np.sin(angle), height]))


def cube(count: float, dimensions: int, has_patch: bool) -> Geometry:
    """A patch is 20 times finer, and has half of the vertices."""
    side = round((count / (1 + has_patch)) ** (1 / dimensions))
    grid = np.indices((side,) * dimensions).reshape(dimensions, -1).T / (side - 1)
    if has_patch:
        grid = np.vstack([grid[(np.abs(grid - 0.325) > 0.026).any(axis=1)], 0.3 + grid / 20])
    return Geometry(grid)


def on_spheres(method: str, count: int) -> Build:
    configured = MeshMapping(method, "read", "Source", "Target", "consistent", METHODS[method])
    return partial(mapping.build, configured, sphere(count, 0), sphere(count, 1))


def on_cubes(dimensions: int, has_patch: bool, count: int) -> Build:
    basis = RadialBasis("thin-plate-splines", vertices_per_cluster=100, relative_overlap=0.3)
    configured = MeshMapping("rbf", "read", "Source", "Target", "consistent", basis)
    source, target = (cube(size, dimensions, has_patch) for size in (count, 0.75 * count))
    return partial(mapping.build, configured, source, target)


def seconds(build: Build) -> float:
    start = time.process_time()
    build()
    return time.process_time() - start


def _added_bytes(builder: Callable[[int], Build], count: int) -> int:
    builder(200)()  # For the libraries' own buffers.
    build, before = builder(count), peak_memory()
    build()
    return peak_memory() - before


def megabytes(builder: Callable[[int], Build], count: int) -> float:
    with multiprocessing.get_context("spawn").Pool(1) as fresh:
        return fresh.apply(_added_bytes, (builder, count)) / 1e6


def compare(title: str, pair: Sequence[tuple[Callable[[int], Build], int]], repeats: int) -> float:
    """Print a row for two builds, and return the larger ratio."""
    pair[0][0](200)()  # For the imports.
    builds = [builder(count) for builder, count in pair]
    times = np.min([[seconds(build) for build in builds] for _ in range(repeats)], axis=0)
    peaks = [megabytes(*each) for each in pair]
    cells = [title]
    for (small, large), form in ((times, "{:.3f} s"), (peaks, "{:.1f} MB")):
        cells += [form.format(small), form.format(large), f"{large / small:.1f}"]
    print(f"| {' | '.join(cells)} |", flush=True)
    return float(max(times[1] / times[0], peaks[1] / peaks[0]))


def heading(title: str, one: str, other: str) -> None:
    print(f"| {title} | time, {one} | time, {other} | ratio ", end="")
    print(f"| memory, {one} | memory, {other} | ratio |")
    print("| --- " * 7 + "|")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=3, help="timed builds of each size")
    repeats = max(1, parser.parse_args().repeats)

    heading("mapping", "1e4", "1e5")
    growth = max(
        compare(method, [(partial(on_spheres, method), count) for count in SIZES], repeats)
        for method in METHODS
    )
    print()
    heading("mesh", "even", "patch")
    grading = max(
        compare(
            f"{dimensions}D, {count:,} vertices",
            [(partial(on_cubes, dimensions, has_patch), count) for has_patch in (False, True)],
            repeats,
        )
        for dimensions, count in PATCHED
    )
    missed = [most for ratio, most in ((growth, TARGET), (grading, PATCHED_TARGET)) if ratio > most]
    for target in missed:
        print(f"A ratio is above the target of {target}.", file=sys.stderr)
    return int(bool(missed))


if __name__ == "__main__":
    sys.exit(main())
