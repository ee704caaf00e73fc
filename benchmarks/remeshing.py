"""Print the iterations of a heat case around its remeshes, and its error against one solve."""

import argparse
import sys
import tempfile
from collections.abc import Iterator, Sequence
from itertools import pairwise, product
from pathlib import Path

import numpy as np
from figures import Row, print_table
from libraries import OURS, PARTICIPANTS, SOLVERS, Library, add_precice_option, couple
from pair_config import iterate, pair_config
from scipy.sparse import bmat, eye
from scipy.sparse.linalg import spsolve

from awr_coupling.arrays import Floats

sys.path.append(str(SOLVERS))
import refining as heat

ROWS = [rows for rows in (32, 64, 45, 90, 24) for _ in range(8)]
"""In each window."""
_DATA = "".join(f'<data name="{name}-Data" mesh="{name}-Mesh"/>' for name in PARTICIPANTS)
ACCELERATIONS = {
    "IQN-ILS": f"<acceleration:IQN-ILS>{_DATA}</acceleration:IQN-ILS>",
    "IQN-IMVJ": f"<acceleration:IQN-IMVJ>{_DATA}</acceleration:IQN-IMVJ>",
    "auto": "<acceleration:auto/>",
}


def config(acceleration: str, limit: float) -> str:
    flux = f'<relative-convergence-measure data="First-Data" mesh="First-Mesh" limit="{limit}"/>'
    iteration = iterate(1, 200, limit) + flux + acceleration
    text = pair_config("parallel-implicit", len(ROWS), heat.STEP, iteration)
    head, _, tail = text.rpartition('constraint="consistent"')  # The second reads nodal fluxes.
    root = '<precice-configuration experimental="true" allow-remeshing="true">'
    return f'{head}constraint="conservative"{tail}'.replace("<precice-configuration>", root)


def monolithic() -> Floats:
    """Return the interface's last temperature, from one system for both halves."""
    halves = [heat.initial(side, ROWS[0]) for side in (0, 1)]
    for before, rows in pairwise([ROWS[0], *ROWS]):
        inner, shared = eye(heat.COLUMNS * (rows + 1)), eye(rows + 1)
        picks = [
            bmat([[inner * (1 - side), inner * side, None], [None, None, shared]])
            for side in (0, 1)
        ]
        matrix, loads = 0, 0
        for side, pick in enumerate(picks):
            new, old = heat.matrices(side, rows)
            matrix += pick.T @ new @ pick
            loads += pick.T @ (old @ heat.on_rows(halves[side], before, rows))
        whole = spsolve(matrix, loads)
        halves = [pick @ whole for pick in picks]
    return np.asarray(halves[1][-ROWS[-1] - 1 :])


def table(libraries: Sequence[Library], limit: float, folder: Path) -> Iterator[Row]:
    exact, remeshes = monolithic(), np.flatnonzero(np.diff(ROWS)) + 1
    for library, (name, acceleration) in product(libraries, ACCELERATIONS.items()):
        if name != "auto" or library == OURS:
            found = couple(library, "refining", config(acceleration, limit), folder, rows=ROWS)
            counts = np.array(found.second["iterations"])
            error = np.abs(found.second["interface"] - exact).max() / np.abs(exact).max()
            yield {
                "library": library.name,
                "acceleration": name,
                "before each remesh": ", ".join(map(str, counts[remeshes - 1])),
                "after it": ", ".join(map(str, counts[remeshes])),
                "all windows": str(counts.sum()),
                "error": f"{error:.0e}",
            }
            if library == OURS and not error < 30 * limit:
                sys.exit(f"With {name}, the error against the monolithic solve is {error:.1e}.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_precice_option(parser)
    parser.add_argument("--limit", type=float, default=1e-5, help="of both relative measures")
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        print_table(
            "Remeshing",
            f"Iterations of parallel-implicit, with {list(dict.fromkeys(ROWS))} rows of cells.",
            table(given.libraries, given.limit, Path(scratch, "run")),
        )


if __name__ == "__main__":
    main()
