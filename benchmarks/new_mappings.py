"""Time the just-in-time, geometric multiscale and gradient mappings in runs, beside preCICE.

It compares the values too, and fails if a target is missed. Run it on an idle machine.
"""

import argparse
import re
import sys
import tempfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from statistics import median

import numpy as np
from figures import Row, Samples, compared, duration, print_table
from libraries import OURS, Library, Outcome, add_precice_option, couple
from pair_config import pair_config

POINTS, STEPS, WINDOWS = 100_000, 3, 20
OF_PRECICE, FOR_TEN_TIMES = 0.5, 12
"""The targets for that many points at once, and for ten times as many."""
AGREEMENT = 1e-7

_C6 = '<basis-function:compact-polynomial-c6 support-radius="{width}"/>'
_JUST_IN_TIME = {
    "nearest-neighbor": ("", ""),
    "rbf-pum-direct": ("", _C6),
    "rbf": ("", _C6),
    "coarse-graining": ('radius="{radius}"', ""),
}
_PARABOLIC = 'multiscale-cross-section-profile="parabolic"'
_SQUARE = 'multiscale-cross-section="square"'
_MULTISCALE = {
    "axial 1d-2d": (f'multiscale-dimension="1d-2d" {_PARABOLIC}', "point", "x"),
    "axial 1d-3d, uniform": ('multiscale-dimension="1d-3d"', "point", "section"),
    "axial 1d-3d": (f'multiscale-dimension="1d-3d" {_PARABOLIC}', "point", "section"),
    "axial 1d-3d, square": (
        f'multiscale-dimension="1d-3d" {_PARABOLIC} {_SQUARE}',
        "point",
        "section",
    ),
    "axial 2d-3d": (f'multiscale-dimension="2d-3d" {_PARABOLIC}', "x", "section"),
    "axial 2d-3d, square": (f'multiscale-dimension="2d-3d" {_PARABOLIC} {_SQUARE}', "x", "section"),
    "radial": ("", "z", "body"),
}
_PARTICLES = """<?xml version="1.0" encoding="UTF-8"?>
<precice-configuration experimental="true">
  <log enabled="false"/>
  <profiling mode="off"/>
  <data:scalar name="Field"/>
  <data:scalar name="Load"/>
  <mesh name="Mesh" dimensions="3"><use-data name="Field"/><use-data name="Load"/></mesh>
  <participant name="First">
    <provide-mesh name="Mesh"/>
    <write-data name="Field" mesh="Mesh"/>
    <read-data name="Load" mesh="Mesh"/>
  </participant>
  <participant name="Second">
    <receive-mesh name="Mesh" from="First" api-access="true"/>
    <read-data name="Field" mesh="Mesh"/>
    <write-data name="Load" mesh="Mesh"/>
    <mapping:{method} {way} {attributes}>{basis}</mapping:{method}>
  </participant>
  <m2n:sockets acceptor="First" connector="Second"/>
  <coupling-scheme:serial-explicit>
    <participants first="First" second="Second"/>
    <max-time-windows value="{steps}"/>
    <time-window-size value="1"/>
    <exchange data="Field" mesh="Mesh" from="First" to="Second"/>
    <exchange data="Load" mesh="Mesh" from="Second" to="First"/>
  </coupling-scheme:serial-explicit>
</precice-configuration>
"""

Runs = Mapping[str, Sequence[Outcome]]


def particles_config(method: str, reads: bool, vertices: int) -> str:
    spacing = vertices ** (-1 / 3)
    attributes, basis = (
        part.format(width=6 * spacing, radius=2 * spacing) for part in _JUST_IN_TIME[method]
    )
    way = 'direction="write" to="Mesh" constraint="conservative"'
    if reads:
        way = 'direction="read" from="Mesh" constraint="consistent"'
    return _PARTICLES.format(
        method=method, way=way, attributes=attributes, basis=basis, steps=STEPS
    )


def pipe_config(name: str) -> str:
    method = f"{name.split()[0]}-geometric-multiscale"
    config = pair_config("parallel-explicit", WINDOWS, 1, "", method, dimensions=3, kind="vector")
    shared = f'{_MULTISCALE[name][0]} multiscale-axis="z" multiscale-radius="1"'
    types = iter(("collect", "spread"))
    config = re.sub(
        "direction=", lambda _: f'{shared} multiscale-type="{next(types)}" direction=', config
    )
    return experimental(config)


def gradient_config(kind: str) -> str:
    method = "nearest-neighbor-gradient"
    return experimental(pair_config("parallel-explicit", WINDOWS, 1, "", method, "", 3, kind))


def experimental(config: str) -> str:
    return config.replace("<precice-configuration>", '<precice-configuration experimental="true">')


def figures(runs: Runs, figure: Callable[[Outcome], float]) -> Samples:
    return {name: [figure(outcome) for outcome in outcomes] for name, outcomes in runs.items()}


def step_seconds(outcome: Outcome) -> float:
    """The first step sets up what `initialize` has left."""
    return float(min(outcome.second["seconds"][2:]))


class Benchmark:
    def __init__(self, options: argparse.Namespace, folder: Path) -> None:
        self._options, self._folder = options, folder
        self.misses: list[str] = []

    def just_in_time(self, singly: bool) -> Iterator[Row]:
        vertices = self._options.vertices
        for method in _JUST_IN_TIME:
            for reads in (False,) if method == "coarse-graining" else (True, False):
                name = f"{method}, {'read' if reads else 'write'}"
                config = particles_config(method, reads, vertices)
                task = {"vertices": vertices, "reads": reads, "singly": singly}
                runs = self._run(
                    self._options.libraries, "particles", config, points=POINTS, **task
                )
                steps = figures(runs, step_seconds)
                whole = figures(runs, lambda outcome: sum(outcome.second["seconds"]))
                row: Row = {"mapping": name, **compared(steps, duration, "step, ")}
                row |= compared(whole, duration, "run, ") | self._difference(name, runs)
                self._hold(f"{name}: a run", whole, 1)
                if not singly:
                    self._hold(f"{name}: a step", steps, OF_PRECICE)
                    more = self._run([OURS], "particles", config, points=10 * POINTS, **task)
                    growth = median(map(step_seconds, more[OURS.name])) / median(steps[OURS.name])
                    row["ten times the points"] = f"{growth:.1f}"
                    if growth > FOR_TEN_TIMES:
                        self.misses.append(f"{name}: ten times the points cost {growth:.1f} times.")
                yield row

    def multiscale(self) -> Iterator[Row]:
        for name, (_, few, many) in _MULTISCALE.items():
            yield self._pair(name, pipe_config(name), First=(few, 100), Second=(many, POINTS))

    def gradient(self) -> Iterator[Row]:
        meshes = {"First": ("body", POINTS // 2), "Second": ("body", POINTS)}
        for kind in ("scalar", "vector"):
            name = f"nearest-neighbor-gradient, {kind}"
            yield self._pair(name, gradient_config(kind), scalar=kind == "scalar", **meshes)

    def _pair(self, name: str, config: str, **task: object) -> Row:
        runs = self._run(self._options.libraries, "pipe", config, **task)
        whole = figures(runs, lambda outcome: outcome.between("started", "stepped"))
        self._hold(f"{name}: a run", whole, 1)
        return {"mapping": name, **compared(whole, duration), **self._difference(name, runs)}

    def _run(
        self, libraries: Sequence[Library], solver: str, config: str, /, **task: object
    ) -> Runs:
        runs: dict[str, list[Outcome]] = {library.name: [] for library in libraries}
        for _ in range(self._options.repeats):
            for library in libraries:
                runs[library.name].append(
                    couple(library, solver, config, self._folder, 600, **task)
                )
        return runs

    def _hold(self, what: str, samples: Samples, limit: float) -> None:
        ours, *others = map(median, samples.values())
        for theirs in others:
            if ours > limit * theirs:
                self.misses.append(
                    f"{what} takes {ours / theirs:.2f} of preCICE's time, not {limit}."
                )

    def _difference(self, name: str, runs: Runs) -> Row:
        if len(runs) < 2:
            return {}
        ours, theirs = (
            np.array(r[0].first["values"] + r[0].second["values"]) for r in runs.values()
        )
        difference = np.abs(ours - theirs).max() / np.abs(theirs).max()
        if not difference <= AGREEMENT:
            self.misses.append(f"{name}: the values differ from preCICE's by {difference:.0e}.")
        return {"difference": f"{difference:.0e}"}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    add_precice_option(parser)
    parser.add_argument("--repeats", type=int, default=3, help="runs of each case")
    parser.add_argument("--vertices", type=int, default=27_000, help="of the particles' mesh")
    parts = ("at-once", "singly", "multiscale", "gradient")
    parser.add_argument("--only", choices=parts, nargs="+", default=parts, help="these tables")
    options = parser.parse_args()
    note = (
        f"{POINTS:,} random points in a cube of {options.vertices:,} vertices. A step is the calls "
        f"and `advance`; a run is `initialize` and {STEPS} steps."
    )
    with tempfile.TemporaryDirectory() as folder:
        benchmark = Benchmark(options, Path(folder) / "case")
        if "at-once" in options.only:
            print_table("Just in time, all points at once", note, benchmark.just_in_time(False))
        if "singly" in options.only:
            print_table("Just in time, one point a call", note, benchmark.just_in_time(True))
        note = f"Set-up and {WINDOWS} windows, to and from {POINTS:,} vertices."
        if "multiscale" in options.only:
            print_table("Geometric multiscale", note, benchmark.multiscale())
        if "gradient" in options.only:
            print_table("With gradients", note, benchmark.gradient())
    for miss in benchmark.misses:
        print(miss, file=sys.stderr)
    return int(bool(benchmark.misses))


if __name__ == "__main__":
    sys.exit(main())
