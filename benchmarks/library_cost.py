"""The libraries' own cost, with empty solvers: of a step, of a mapping, and in memory."""

import math
import sys
import timeit
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import product

import numpy as np
from bench import Bench, Results
from figures import Row, compared, duration, megabytes, print_table, side_by_side, spread
from libraries import Library, couple
from pair_config import iterate, pair_config


@dataclass(frozen=True)
class Basis:
    function: str
    support: int | None = None
    """In cells."""

    def __str__(self) -> str:
        return f"{self.function}, {self.support} cells" if self.support else self.function

    def config(self, cell: float) -> str:
        radius = f' support-radius="{self.support * cell}"' if self.support else ""
        return f"<basis-function:{self.function}{radius}/>"


@dataclass(frozen=True)
class Case:
    vertices: int
    steps: int
    windows: int
    """Those that are timed. One more comes first."""
    mapping: str | None = None
    """If given, the scheme is explicit, and the meshes are surfaces that do not match."""
    basis: Basis | None = None

    @property
    def iterations(self) -> int:
        return 1 if self.mapping else 3

    def shrunk(self) -> "Case":
        return replace(self, vertices=min(self.vertices, 100), steps=min(self.steps, 4), windows=2)

    def config(self) -> str:
        if self.mapping is None:
            iteration = iterate(self.iterations, self.iterations, 1e-10)
            return pair_config("serial-implicit", self.windows + 1, 1, iteration)
        basis = self.basis.config(self.vertices**-0.5) if self.basis else ""
        return pair_config("serial-explicit", self.windows + 1, 1, "", self.mapping, basis, 3)

    def cells(self) -> Row:
        return {"vertices": f"{self.vertices:,}", "steps a window": f"{self.steps:,}"}


STEPS = (Case(1, 1, 2000), Case(100, 100, 60), Case(1000, 100, 15), Case(100_000, 10, 4))
SCALING = (
    (Case(1000, 100, 15), Case(1000, 1000, 2)),
    (Case(1000, 100, 15), Case(10_000, 100, 3)),
    (Case(10_000, 10, 30), Case(100_000, 10, 4)),
)
NARROW, WIDE = Basis("compact-polynomial-c6", 10), Basis("compact-polynomial-c2", 100)
MAPPINGS = (
    *(
        Case(vertices, 1, 10, mapping)
        for mapping in ("nearest-neighbor", "nearest-projection")
        for vertices in (10_000, 100_000)
    ),
    *(Case(vertices, 1, 10, "rbf-pum-direct", NARROW) for vertices in (10_000, 100_000)),
    *(
        Case(2500, 1, 10, "rbf-global-direct", basis)
        for basis in (NARROW, WIDE, Basis("thin-plate-splines"))
    ),
)


@dataclass(frozen=True)
class Cost:
    set_up: float
    step: float
    window: float
    memory: float
    added_memory: float
    error: float


def run(bench: Bench, case: Case, library: Library) -> Cost:
    case = case.shrunk() if bench.small else case
    per_window = case.iterations * case.steps
    options = {"vertices": case.vertices, "steps": case.steps, "surface": bool(case.mapping)}
    folder = bench.folder / "run"
    done = couple(library, "empty", case.config(), folder, warm_up_steps=per_window, **options)
    allowed = 5 / case.vertices**0.5 if case.mapping else 1e-12
    if done.first["steps"] != (case.windows + 1) * per_window or done.larger("error") > allowed:
        sys.exit(f"{case} has gone wrong on {library.module}: {done}")
    window = done.between("warm", "stepped") / case.windows
    return Cost(
        set_up=done.between("started", "initialized"),
        step=window / per_window,
        window=window,
        memory=done.larger("memory"),
        added_memory=done.larger("memory") - done.larger("memory_before"),
        error=done.larger("error"),
    )


def measure(bench: Bench, case: Case) -> Results[Cost]:
    return bench.on_each_library(lambda library: run(bench, case, library))


def one_copy(vertices: int) -> str:
    source, target = np.ones(vertices), np.ones(vertices)
    return duration(min(timeit.repeat(lambda: np.copyto(target, source), number=20)) / 20)


def steps(bench: Bench) -> None:
    results = {}

    def rows() -> Iterator[Row]:
        for case in STEPS:
            results[case] = measure(bench, case)
            times = compared(results[case].of(lambda cost: cost.step), duration)
            yield case.cells() | times | {"floor": one_copy(case.vertices)}

    print_table(
        "Cost of a step",
        "Wall time for a read, a write and an advance on each side, after the first window: "
        "serial-implicit, three iterations a window, sockets. The floor is one copy of the data.",
        rows(),
    )
    print_table(
        "Peak memory",
        "Of the larger process in the same runs. The floor is one window's data, both ways.",
        (
            case.cells()
            | compared(costs.of(lambda cost: cost.memory), megabytes)
            | {"floor": f"{2 * 8 * case.vertices * (case.steps + 1) / 1e6:.2g} MB"}
            for case, costs in results.items()
        ),
    )


def scaling(bench: Bench) -> None:
    def row(cases: tuple[Case, Case]) -> Row:
        contenders = list(product(bench.libraries, cases))
        costs = bench.in_turns(contenders, lambda each: run(bench, each[1], each[0]))
        cells: Row = {
            header: " to ".join(dict.fromkeys(str(case.cells()[header]) for case in cases))
            for header in cases[0].cells()
        }
        for label, figure in (("time", "window"), ("memory", "added_memory")):
            for library in bench.libraries:
                pairs = zip(*(costs[library, case] for case in cases), strict=True)
                factors = [getattr(b, figure) / (getattr(a, figure) or math.nan) for a, b in pairs]
                cells[f"{label}: {library.name}"] = spread(factors, "{:.1f}".format)
        return cells

    print_table(
        "Ten times the steps or the vertices",
        "The factor on a window's time, and on the memory that coupling adds to a process.",
        map(row, SCALING),
    )


def mappings(bench: Bench) -> None:
    def row(case: Case) -> Row:
        costs = measure(bench, case)
        return {
            "mapping": f"{case.mapping} ({case.basis})" if case.basis else case.mapping,
            "vertices": f"{case.vertices:,}",
            **compared(costs.of(lambda cost: cost.set_up), duration, "set-up: "),
            **compared(costs.of(lambda cost: cost.step), duration, "step: "),
            "floor": one_copy(case.vertices),
            "peak memory": side_by_side(costs.of(lambda cost: cost.memory), megabytes),
            "error": side_by_side(costs.of(lambda cost: cost.error), "{:.0e}".format),
        }

    print_table(
        "Mappings",
        "Two curved surfaces that do not match, each mapped to the other. Set-up lasts from making "
        "the participants to the end of `initialize`. A step of serial-explicit maps once each "
        "way; its floor is one copy of the data.",
        map(row, MAPPINGS),
    )
