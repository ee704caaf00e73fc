"""What an iteration of <acceleration:auto/> costs on a large mesh, beside preCICE's IQN-ILS."""

import math
from dataclasses import dataclass
from itertools import product

from bench import Bench, Results
from figures import Row, compared, duration, megabytes, print_table, side_by_side, spread
from libraries import OURS, PARTICIPANTS, Library, couple
from pair_config import iterate, pair_config

_ITERATIONS, _WARM_UP, _WINDOWS = 4, 25, 10
_VERTICES = 100_000
_SCHEMES = ("parallel", "serial")


@dataclass(frozen=True)
class Cost:
    iteration: float
    memory: float
    added_memory: float


def run(bench: Bench, library: Library, scheme: str, vertices: int, length: int = 1) -> Cost:
    acceleration = "<acceleration:auto/>"
    if library != OURS:
        senders = PARTICIPANTS[scheme == "serial" :]
        data = "".join(f'<data name="{name}-Data" mesh="{name}-Mesh"/>' for name in senders)
        acceleration = f"<acceleration:IQN-ILS>{data}</acceleration:IQN-ILS>"
    children = iterate(_ITERATIONS, _ITERATIONS, 1e-10) + acceleration
    config = pair_config(f"{scheme}-implicit", length * (_WARM_UP + _WINDOWS), 1, children)
    vertices //= 100 if bench.small else 1
    folder = bench.folder / "run"
    done = couple(library, "springs", config, folder, vertices=vertices, warm_up_windows=_WARM_UP)
    return Cost(
        iteration=done.between("warm", "stepped") / done.first["iterations"],
        memory=done.larger("memory"),
        added_memory=done.larger("memory") - done.larger("memory_before"),
    )


def acceleration(bench: Bench) -> None:
    def cost(scheme: str) -> Row:
        runs: Results[Cost] = bench.on_each_library(lambda lib: run(bench, lib, scheme, _VERTICES))
        return {
            "scheme": scheme,
            **compared(runs.of(lambda each: each.iteration), duration),
            "peak memory": side_by_side(runs.of(lambda each: each.memory), megabytes),
        }

    print_table(
        f"Cost of an iteration at {_VERTICES:,} vertices",
        f"`auto` beside IQN-ILS with its defaults, in {_ITERATIONS} iterations a window, after "
        f"{_WARM_UP} windows of unrelated loads have filled both histories.",
        map(cost, _SCHEMES),
    )

    def growth(scheme: str) -> Row:
        sizes = ((_VERTICES // 10, 1), (_VERTICES, 1), (_VERTICES // 10, 10))
        runs = bench.in_turns(sizes, lambda size: run(bench, OURS, scheme, *size))
        cells: Row = {"scheme": scheme}
        for (label, size), (name, figure) in product(
            zip(("vertices", "windows"), sizes[1:], strict=True),
            (("time", "iteration"), ("memory", "added_memory")),
        ):
            pairs = zip(runs[sizes[0]], runs[size], strict=True)
            factors = [getattr(b, figure) / (getattr(a, figure) or math.nan) for a, b in pairs]
            cells[f"{label}: {name}"] = spread(factors, "{:.1f}".format)
        return cells

    print_table(
        "Ten times the vertices or the windows, with `auto`",
        f"The factor on an iteration's time, and on the memory that coupling adds, from "
        f"{_VERTICES // 10:,} vertices.",
        map(growth, _SCHEMES),
    )
