"""The case's options and files, which both solvers and the check share."""

import argparse
import sys
from pathlib import Path
from typing import Any

import numpy as np

import awr_coupling as awr
from awr_heat.problem import END_TIME, MATERIALS, Floats, check_resolution

OUTPUT = Path("output")
RESULT = OUTPUT / "interface.csv"


def count(text: str) -> int:
    if int(text) < 1:
        raise argparse.ArgumentTypeError("must be at least 1")
    return int(text)


parser = argparse.ArgumentParser(prog="options.txt", fromfile_prefix_chars="@")
parser.add_argument("--left", choices=MATERIALS, required=True)
parser.add_argument("--right", choices=MATERIALS, required=True)
for option in ("--cells", "--left-steps", "--right-steps"):
    parser.add_argument(option, type=count, required=True)
parser.add_argument("--config", default="awr-config.xml")
options = parser.parse_args(["@options.txt", *sys.argv[1:]])
if options.right_steps % options.left_steps:
    parser.error("--right-steps must be a multiple of --left-steps, to sample each step's flux")

left, right = MATERIALS[options.left], MATERIALS[options.right]
left_dt, right_dt = END_TIME / options.left_steps, END_TIME / options.right_steps
check_resolution(options.cells, left_dt)
relaxation = awr.optimal_relaxation(left, right, dx=1 / options.cells, dt=max(left_dt, right_dt))
OUTPUT.mkdir(exist_ok=True)


def on_interface(x: Floats) -> Any:
    return abs(x[0]) < 1e-12


def save_interface(interface: Any, u: Any) -> None:
    """Collect the temperature from all ranks, and let the first write it."""
    temperature = interface.on_all_nodes(interface.values(u))
    if interface.surface.comm.rank == 0:
        table = np.column_stack([interface.surface.nodes[:, 1], temperature])
        np.savetxt(RESULT, table, delimiter=",", header="y,temperature")
