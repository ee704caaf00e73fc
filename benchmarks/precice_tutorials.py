"""Runs preCICE's tutorials as they are, on our library and on preCICE, and compares the results.

It works on copies. This interpreter must import what the tutorials need, except precice: FEniCS,
mshr, sympy, matplotlib and fenicsprecice. The exit status is 1 if a comparison fails.
"""

import argparse
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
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


def check_configurations(checkout: Path) -> Iterator[str]:
    """Yield what `awr check` says of each configuration that it refuses."""
    files = sorted(checkout.rglob(CONFIG))
    checks = [subprocess.run([*AWR, "check", str(file)], capture_output=True) for file in files]
    refusals = [check.stderr.decode().strip() for check in checks if check.returncode]
    print(f"`awr check` accepts {len(files) - len(refusals)} of {len(files)} configurations.\n")
    yield from refusals


def run(tutorial: Tutorial, checkout: Path, library: Library, folder: Path) -> Path:
    """Run a copy of a tutorial in a folder, unless that holds a finished run."""
    if not (folder / "finished").exists():
        shutil.rmtree(folder, ignore_errors=True)
        shutil.copytree(checkout / tutorial.folder, folder, symlinks=True)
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
    sys.exit("\n".join(faults) or None)


if __name__ == "__main__":
    main()
