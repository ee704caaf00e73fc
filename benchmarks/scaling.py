"""Print what the set-up costs on many real ranks, and check that they give the result of one.

All ranks run on this machine, so a time is that of all ranks' work on its few cores.
"""

import argparse
import json
import shutil
import sys
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from statistics import median

import numpy as np
from figures import Row, duration, megabytes, print_table
from libraries import OURS, PARTICIPANTS, SOLVERS, Library, add_precice_option
from pair_config import iterate, pair_config
from together import run_together

from awr_coupling.arrays import Floats

MAPPINGS = ("nearest-neighbor", "nearest-projection", "rbf-pum-direct")
MPIRUN = ("mpirun", "--allow-run-as-root", "--oversubscribe", "--bind-to", "none")


@dataclass(frozen=True)
class Case:
    vertices: int
    """Of each whole mesh."""
    ranks: int
    mapping: str
    writes: bool = False
    """Whether each side maps what it writes, and not what it reads."""
    iterates: bool = False
    start: str = "by hand"
    """Or "two mpiruns", or "one mpirun" with one-sided MPI."""
    two_levels: bool = False
    inner_sockets: bool = False
    """preCICE's other ways to set up, and to join its ranks. With both, 3.4.1 crashes."""

    def config(self) -> str:
        radius = f'support-radius="{10 * self.vertices**-0.5}"'
        basis = f"<basis-function:compact-polynomial-c6 {radius}/>" * ("rbf" in self.mapping)
        scheme, iteration = "parallel-explicit", ""
        if self.iterates:
            scheme, iteration = "parallel-implicit", iterate(1, 50, 1e-9) + "<acceleration:auto/>"
        text = pair_config(scheme, 3, 1, iteration, self.mapping, basis, 3)
        for name, peer in (PARTICIPANTS, PARTICIPANTS[::-1]) if self.writes else ():
            text = text.replace(
                f'"read" from="{peer}-Mesh" to="{name}', f'"write" from="{name}-Mesh" to="{peer}'
            )
            text = text.replace(
                f'mesh="{name}-Mesh" from="{name}"', f'mesh="{peer}-Mesh" from="{name}"'
            )
            text = text.replace(
                f'"{name}-Data" mesh="{name}-Mesh" limit', f'"{name}-Data" mesh="{peer}-Mesh" limit'
            )
        if self.two_levels:
            text = text.replace("<m2n:sockets", '<m2n:sockets use-two-level-initialization="true"')
        if self.inner_sockets:
            return text.replace("</participant>", "<intra-comm:sockets/></participant>")
        return text.replace("m2n:sockets", "m2n:mpi") if self.start == "one mpirun" else text


@dataclass(frozen=True)
class Run:
    seconds: float
    """From the first rank's making its participant to the end of the last one's `initialize`."""
    worst: dict[str, float]
    """Each finding's largest on any rank."""
    read: Floats


def run(library: Library, case: Case, folder: Path) -> Run:
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir()
    (folder / "config.xml").write_text(case.config())
    options = json.dumps({**vars(case), "triangles": "projection" in case.mapping})
    script = [library.python, str(SOLVERS / "tile.py"), library.module]
    ranks = [(name, rank) for name in PARTICIPANTS for rank in range(case.ranks)]
    sides = [["-n", str(case.ranks), *script, name, options] for name in PARTICIPANTS]
    shared = ["--mca", "btl", "self,vader", "--mca", "mpi_yield_when_idle", "1"]
    commands = {
        "by hand": [[*script, name, options, str(rank)] for name, rank in ranks],
        "two mpiruns": [
            [*MPIRUN, *shared, "--mca", "orte_tmpdir_base", str(folder / name), *side]
            for name, side in zip(PARTICIPANTS, sides, strict=True)
        ],
        "one mpirun": [[*MPIRUN, *shared, *sides[0], ":", *sides[1]]],
    }[case.start]
    logs = {folder / f"{number}.out": command for number, command in enumerate(commands)}
    run_together(logs, pinned=case.ranks == 1)
    found = [json.loads((folder / f"{name}-{rank}.json").read_text()) for name, rank in ranks]
    worst = {key: max(one[key] for one in found) for key in found[0]}
    read = np.zeros((2, 2 * case.vertices))
    for name, rank in ranks:
        with np.load(folder / f"{name}-{rank}.npz") as stored:
            read[PARTICIPANTS.index(name), stored["numbers"]] = stored["read"]
    return Run(worst["initialized"] - min(one["started"] for one in found), worst, read)


def growth(folder: Path, vertices: int) -> Iterator[Row]:
    cases = [Case(0, 0, mapping) for mapping in MAPPINGS]
    for case in (*cases, Case(0, 0, MAPPINGS[0], writes=True)):
        few, many = (
            run(OURS, replace(case, vertices=vertices * ranks, ranks=ranks), folder).worst
            for ranks in (2, 8)
        )
        row: Row = {"mapping": case.mapping + ", on writing" * case.writes}
        for key, label in (("added", "added peak"), ("kept", "kept"), ("sockets", "sockets")):
            form = "{:g}".format if key == "sockets" else megabytes
            row[label] = f"{form(few[key])} to {form(many[key])} ({many[key] / few[key]:.2f})"
        yield row


def beside(
    folder: Path, libraries: Sequence[Library], vertices: int, ranks: int, repeats: int
) -> Iterator[Row]:
    for mapping in MAPPINGS:
        case = Case(vertices, ranks, mapping, start="two mpiruns" if ranks > 1 else "by hand")
        ways = [
            (library, replace(case, two_levels=two_levels, inner_sockets=inner_sockets))
            for library in libraries
            for two_levels, inner_sockets in ((False, False), (True, False), (False, True))
            if library.module == "precice" or not (two_levels or inner_sockets)
        ]
        runs: dict[tuple[Library, Case], list[Run]] = {way: [] for way in ways}
        for way in ways * repeats:
            runs[way].append(done := replace(run(*way, folder), read=np.empty(0)))
            print(
                way[0].name,
                way[1],
                duration(done.seconds),
                megabytes(done.worst["peak"]),
                file=sys.stderr,
            )
        row: Row = {"mapping": mapping}
        for label, form, figure in (
            ("set-up", duration, lambda done: done.seconds),
            ("peak memory", megabytes, lambda done: done.worst["peak"]),
        ):
            best = [
                min(median(map(figure, runs[way])) for way in ways if way[0] == library)
                for library in libraries
            ]
            row[label] = " / ".join(map(form, best))
            row[f"{label}: ratio"] = ", ".join(f"{best[0] / other:.2f}" for other in best[1:])
        yield row


def agreement(folder: Path, vertices: int, ranks: int) -> Iterator[Row]:
    for mapping, writes, start in (
        ("nearest-neighbor", False, "one mpirun"),
        ("rbf-pum-direct", False, "by hand"),
        ("rbf-pum-direct", True, "two mpiruns"),
    ):
        case = Case(vertices, 1, mapping, writes, iterates=True)
        one, many = (run(OURS, c, folder) for c in (case, replace(case, ranks=ranks, start=start)))
        difference = np.abs(many.read - one.read).max()
        yield {
            "mapping": mapping + ", on writing" * writes,
            "started": start,
            "steps": f"{many.worst['steps']:g} / {one.worst['steps']:g}",
            "largest difference": f"{difference:.0e}",
        }
        if not difference < 1e-8:
            sys.exit(f"{ranks} ranks a side differ from one by {difference:.1e}: {case}")


def main() -> None:
    groups = ("growth", "million", "one-rank", "agreement")
    parser = argparse.ArgumentParser(description=__doc__)
    add_precice_option(parser)
    parser.add_argument(
        "--before-python",
        metavar="PATH",
        help="an interpreter with another version of ours, for one-rank",
    )
    parser.add_argument("--only", nargs="+", choices=groups, default=groups)
    parser.add_argument("--repeats", type=int, default=3, help="of each timed run, taken in turns")
    parser.add_argument("--small", action="store_true", help="tiny meshes, to see that it runs")
    given = parser.parse_args()
    scale, repeats = 100 if given.small else 1, max(1, given.repeats)
    versions = [OURS, *(replace(OURS, name="before", python=p) for p in [given.before_python] if p)]
    with tempfile.TemporaryDirectory() as scratch:
        folder, names = Path(scratch, "run"), " / ".join(each.name for each in given.libraries)
        tables = {
            "growth": (
                f"From 2+2 to 8+8 ranks, with {50_000 // scale:,} vertices a rank: the worst one.",
                growth(folder, 50_000 // scale),
            ),
            "million": (
                f"{10**6 // scale:,} vertices a side on 8+8 ranks: {names}. Each figure of preCICE "
                "is its best with a one- or two-level set-up, and MPI or sockets among its ranks.",
                beside(folder, given.libraries, 10**6 // scale, 8, repeats),
            ),
            "one-rank": (
                f"{200_000 // scale:,} vertices a side on 1+1 ranks: "
                f"{' / '.join(each.name for each in versions)}.",
                beside(folder, versions, 200_000 // scale, 1, repeats),
            ),
            "agreement": (
                f"32+32 ranks / 1+1, with {40_000 // scale:,} vertices a side and `auto`.",
                agreement(folder, 40_000 // scale, 32),
            ),
        }
        for group in given.only:
            print_table(group, *tables[group])


if __name__ == "__main__":
    main()
