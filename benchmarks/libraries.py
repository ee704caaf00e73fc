"""The libraries that are compared, and a run of one of the benchmark's solvers on either."""

import argparse
import json
import shutil
import subprocess
import sys
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from together import TIMEOUT, run_together

SOLVERS = Path(__file__).resolve().parent / "solvers"
PARTICIPANTS = ("First", "Second")


@dataclass(frozen=True)
class Library:
    name: str
    python: str
    module: str

    def version(self) -> str:
        code = f"import {self.module} as m; v = m.get_version_information()\n"
        code += "print(v.decode() if isinstance(v, bytes) else v)"
        done = subprocess.run([self.python, "-c", code], capture_output=True, text=True)
        if done.returncode != 0:
            sys.exit(f"{done.stderr}{self.python} cannot import {self.module}.")
        return done.stdout.strip().split(";")[0]


OURS = Library("ours", sys.executable, "awr_coupling")


def add_precice_option(parser: argparse.ArgumentParser) -> None:
    """Add --precice-python. The parsed `libraries` are ours, then preCICE if it is given."""

    def with_precice(python: str) -> list[Library]:
        if not (found := shutil.which(python)):
            raise argparse.ArgumentTypeError(f'"{python}" is not there, or not executable')
        return [OURS, Library("preCICE", str(Path(found).absolute()), "precice")]

    parser.add_argument(
        "--precice-python",
        dest="libraries",
        metavar="PATH",
        type=with_precice,
        default=[OURS],
        help="an interpreter that imports precice; without it only our library runs",
    )


@dataclass(frozen=True)
class Outcome:
    first: Mapping[str, Any]
    second: Mapping[str, Any]
    command_seconds: float

    def larger(self, finding: str) -> float:
        return float(max(self.first[finding], self.second[finding]))

    def between(self, start: str, end: str) -> float:
        """Return the seconds from when both had reached one event until both reached another."""
        return self.larger(end) - self.larger(start)


def couple(
    library: Library,
    solver: str,
    config: str,
    folder: Path,
    timeout: float = TIMEOUT,
    **options: object,
) -> Outcome:
    """Run a script of solvers/ as both participants, in a folder that is made anew."""
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    (folder / "config.xml").write_text(config)
    script = [library.python, str(SOLVERS / f"{solver}.py"), library.module]
    seconds = run_together(
        {folder / f"{name}.out": [*script, name, json.dumps(options)] for name in PARTICIPANTS},
        timeout,
    )
    first, second = (json.loads((folder / f"{name}.json").read_text()) for name in PARTICIPANTS)
    return Outcome(first, second, seconds)
