"""Runs tutorials/heat as a user does, and collects what it measured."""

import json
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PAIRS = ("air-steel", "air-water", "water-steel")


@dataclass(frozen=True)
class Run:
    errors: list[float]
    """After each iteration, against the monolithic solve at the window's end."""
    seconds: list[float]
    """From `initialize` to the end of each iteration."""
    command_seconds: float
    """Of the whole command, with start-up, assembly and the check of the result."""
    error_over_time: float
    centre_temperature: float

    @property
    def iterations(self) -> int:
        return len(self.errors)

    @property
    def wall_time(self) -> float:
        return self.seconds[-1]


def run_heat(folder: Path, pair: str, cells: int, **options: object) -> Run:
    """Run one case. The monolithic solution is kept in `folder` for the next."""
    left, right = pair.split("-")
    options.update(left=left, right=right, cells=cells, output=folder / "run")
    options.update(monolithic=folder / f"monolithic-{pair}-{cells}.npy")
    command = [sys.executable, str(ROOT / "tutorials/heat/run.py")]
    command += [f"--{name.replace('_', '-')}={value}" for name, value in options.items()]
    start = time.perf_counter()
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    seconds = time.perf_counter() - start
    if done.returncode != 0:
        sys.exit(f"{done.stdout}{done.stderr}This run failed: {' '.join(command)}")
    result = json.loads((folder / "run/result.json").read_text())
    return Run(
        result["errors"],
        result["seconds"],
        seconds,
        result["error_over_time"],
        result["centre_temperature"],
    )


def markdown_table(rows: list[list[object]]) -> str:
    """Return a table whose first row is its header."""
    rule: list[object] = ["---"] * len(rows[0])
    lines = [rows[0], rule, *rows[1:]]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)
