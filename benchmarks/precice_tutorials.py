"""Runs preCICE's tutorials as they are, on our library and on preCICE, and compares the results.

It works on copies. This interpreter must import what the tutorials need, except precice: FEniCS,
mshr, sympy, matplotlib and fenicsprecice. The exit status is 1 if a comparison fails.
"""

import argparse
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

import numpy as np
from figures import Row, print_table
from libraries import OURS, Library, add_precice_option
from together import run_together
from tutorial_cases import TUTORIALS, Tutorial

from awr_coupling import config
from awr_coupling.config.model import Constant

AWR = [sys.executable, "-m", "awr_coupling"]
CONFIG = "precice-config.xml"
TUNED = ("elastic-tube-1d", "perpendicular-flap")
_TIGHTER = 1000


def check_configurations(checkout: Path) -> Iterator[str]:
    """Yield what `awr check` says of each configuration that it refuses."""
    files = sorted(checkout.rglob(CONFIG))
    checks = [subprocess.run([*AWR, "check", str(file)], capture_output=True) for file in files]
    refusals = [check.stderr.decode().strip() for check in checks if check.returncode]
    print(f"`awr check` accepts {len(files) - len(refusals)} of {len(files)} configurations.\n")
    yield from refusals


def tune(file: Path) -> None:
    subprocess.run([*AWR, "tune", str(file)], check=True, capture_output=True)


def tighten(file: Path) -> None:
    def tighter(match: re.Match[str]) -> str:
        return f"{match[1]}{float(match[2]) / _TIGHTER:g}"

    pattern = r'(convergence-measure[^>]*\slimit=")([^"]*)'
    file.write_text(re.sub(pattern, tighter, file.read_text()))


def run(
    tutorial: Tutorial,
    checkout: Path,
    library: Library,
    folder: Path,
    edits: Sequence[Callable[[Path], None]] = (),
) -> Path:
    """Run a copy of a tutorial in a folder, unless that holds a finished run."""
    if not (folder / "finished").exists():
        shutil.rmtree(folder, ignore_errors=True)
        shutil.copytree(checkout / tutorial.folder, folder, symlinks=True)
        for edit in edits:
            edit(folder / CONFIG)
        python = [*AWR, "exec", "--", library.python] if library == OURS else [library.python]
        run_together(
            {
                folder / participant / "output.txt": [*python, *script.split()]
                for participant, script in tutorial.solvers.items()
            }
        )
        (folder / "finished").touch()
    return folder


def total_iterations(folder: Path) -> int:
    log = min(folder.glob("*/precice-*-iterations.log"))
    return int(log.read_text().strip().splitlines()[-1].split()[1])


def log_headers(folder: Path) -> dict[str, str]:
    return {log.name: log.read_text().split("\n")[0] for log in folder.glob("*/precice-*.log")}


def difference(tutorial: Tutorial, ours: Path, theirs: Path) -> float:
    """Return the largest difference in any quantity, relative to its largest value."""
    pairs = zip(tutorial.read_results(ours), tutorial.read_results(theirs), strict=True)
    return float(
        np.max(
            [abs(a - b).max() / abs(b).max() if a.shape == b.shape else np.inf for a, b in pairs]
        )
    )


def compare(name: str, folders: Sequence[Path], faults: list[str]) -> Row:
    """Return a case's row, and add to `faults` where it falls short of preCICE."""
    tutorial = TUTORIALS[name]
    counts = [total_iterations(folder) for folder in folders]
    figures = " / ".join(f"{tutorial.read_figure(folder):.7g}" for folder in folders)
    row: Row = {
        "case": name,
        "iterations": " / ".join(map(str, counts)),
        "result": f"{tutorial.figure} {figures}",
    }
    if len(folders) == 1:
        return row
    (scheme,) = config.load(folders[0] / CONFIG).schemes
    limit = max(measure.relative or 0 for measure in scheme.measures)
    largest = difference(tutorial, *folders)
    if not largest <= limit:
        faults.append(f"{name}: the results differ by {largest:.1e}, more than {limit:g}.")
    exact = isinstance(scheme.acceleration, Constant | None)
    if counts[0] != counts[1] if exact else counts[0] > 1.1 * counts[1]:
        faults.append(f"{name}: {counts[0]} iterations against preCICE's {counts[1]}.")
    if log_headers(folders[0]) != log_headers(folders[1]):
        faults.append(f"{name}: the logs' names or columns differ: {[*map(log_headers, folders)]}")
    return row | {"largest difference": f"{largest:.0e}", "coupling limit": f"{limit:.0e}"}


def compare_tuned(name: str, shipped: Path, tuned: Path, tight: Path) -> Row:
    tutorial, schemes = TUTORIALS[name], [config.load(f / CONFIG).schemes for f in (tuned, shipped)]
    steps = [
        total_iterations(folder) * (1 + scheme.serial)
        for folder, (scheme,) in zip((tuned, shipped), schemes, strict=True)
    ]
    errors = (difference(tutorial, folder, tight) for folder in (tuned, shipped))
    return {
        "case": name,
        "solver steps": " / ".join(map(str, steps)),
        "ratio": f"{steps[0] / steps[1]:.2f}",
        "largest difference": f"{difference(tutorial, tuned, shipped):.1e}",
        "error": " / ".join(f"{error:.1e}" for error in errors),
        "coupling limit": f"{max(each.relative or 0 for each in schemes[0][0].measures):.0e}",
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("checkout", type=Path, help="a checkout of github.com/precice/tutorials")
    add_precice_option(parser)
    add("--cases", nargs="+", choices=TUTORIALS, metavar="CASE", help=", ".join(TUTORIALS))
    add("--keep", type=Path, help="a folder that keeps the runs; finished ones are not repeated")
    arguments = parser.parse_args()
    names = arguments.cases or TUTORIALS
    for name in names:
        if not (file := arguments.checkout / TUTORIALS[name].folder / CONFIG).exists():
            parser.error(f"{file} is missing. Give a checkout of preCICE's tutorials.")
    faults = [] if arguments.cases else [*check_configurations(arguments.checkout)]
    with tempfile.TemporaryDirectory() as scratch:
        runs = (arguments.keep or Path(scratch)).absolute()

        def row(name: str) -> Row:
            folders = [
                run(TUTORIALS[name], arguments.checkout, library, runs / library.name / name)
                for library in arguments.libraries
            ]
            return compare(name, folders, faults)

        versions = (f"{library.name}: {library.version()}" for library in arguments.libraries)
        print_table("preCICE's tutorials", " / ".join(versions), map(row, names))

        def tuned_row(name: str) -> Row:
            tuned, tight = (
                run(TUTORIALS[name], arguments.checkout, OURS, runs / label / name, edits)
                for label, edits in (("tuned", [tune]), ("tight", [tighten, tune]))
            )
            return compare_tuned(name, runs / arguments.libraries[-1].name / name, tuned, tight)

        if tunable := [name for name in names if name in TUNED]:
            note = (
                "Tuned, then as shipped. A serial iteration counts twice. The error is against a "
                f"tuned run whose limits are {_TIGHTER} times tighter."
            )
            print_table("After awr tune", note, map(tuned_row, tunable))
    sys.exit("\n".join(faults) or None)


if __name__ == "__main__":
    main()
