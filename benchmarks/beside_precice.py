"""Runs the same solver scripts on our library and on preCICE, in turns, and prints tables.

It needs Linux and two idle cores. Cells hold medians, and ranges in brackets. A ratio is ours over
preCICE's, and "a / b" is ours, then preCICE's.
"""

import argparse
import sys
import tempfile
import time
from pathlib import Path

import compiled_cost
import iteration_cost
import library_cost
import solver_steps
import time_to_solution
from bench import Bench
from libraries import add_precice_option

# For each group what measures it, and its repeats.
GROUPS = {
    "headline": (time_to_solution.headline, 3),
    "one-step": (solver_steps.one_step, 1),
    "one-measure": (solver_steps.one_measure, 1),
    "many-steps": (solver_steps.many_steps, 1),
    "steps": (library_cost.steps, 3),
    "compiled": (compiled_cost.steps, 3),
    "scaling": (library_cost.scaling, 3),
    "acceleration": (iteration_cost.acceleration, 3),
    "mappings": (library_cost.mappings, 3),
    "heat": (time_to_solution.heat, 3),
    "methods": (time_to_solution.methods, 1),
}
DEFAULT_GROUPS = [name for name in GROUPS if name != "methods"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_precice_option(parser)
    add = parser.add_argument
    add("--groups", nargs="+", choices=GROUPS, default=DEFAULT_GROUPS, help="default: no methods")
    add("--repeats", type=int, help="default: 3")
    add("--small", action="store_true", help="shrink all cases, only to see that they run")
    arguments = parser.parse_args()
    if arguments.repeats is not None and arguments.repeats < 1:
        parser.error("--repeats must be at least 1")
    versions = (f"{library.name}: {library.version()}" for library in arguments.libraries)
    print(f"{'; '.join(versions)}\n", flush=True)
    with tempfile.TemporaryDirectory() as folder:
        for name in arguments.groups:
            group, repeats = GROUPS[name]
            start = time.monotonic()
            repeats = arguments.repeats or repeats
            group(Bench(arguments.libraries, Path(folder), repeats, arguments.small))
            print(f"({name} took {time.monotonic() - start:.0f} s)\n", file=sys.stderr)


if __name__ == "__main__":
    main()
