"""What the worst rank receives in a set-up on many simulated ranks, each with an equal tile.

`python -m support.many_ranks` prints it for 64+64 and 1,024+1,024 ranks.
"""

import argparse
from typing import NamedTuple

import numpy as np

from awr_coupling.config.model import MeshMapping, RadialBasis
from awr_coupling.mapping.geometry import Geometry
from support.simulated_ranks import simulate_mapping

CASES = {
    "nearest-neighbor": ("nearest-neighbor", "read", "consistent"),
    "nearest-projection, on writing": ("nearest-projection", "write", "consistent"),
    "rbf-pum-direct, conservative": ("rbf-pum-direct", "write", "conservative"),
}


class Worst(NamedTuple):
    links: int
    """To any other rank, at any time, beside those of the tree."""
    kept_links: int
    vertices: int
    direct_bytes: int
    tables: int
    table_bytes: int


def tiles(across, side, turn):
    """Return the parts of a curved disc. Those with another `turn` have other cuts."""
    ids = np.arange(side * side).reshape(side, side)
    a, b, c, d = (part.ravel() for part in (ids[:-1, :-1], ids[1:, :-1], ids[1:, 1:], ids[:-1, 1:]))
    triangles = np.column_stack([a, b, c, a, c, d]).reshape(-1, 3)
    within = np.indices((side, side)).reshape(2, -1).T / (side - 1)
    parts = []
    for corner in np.ndindex(across, across):
        u, v = ((within + corner) * 2 / across - 1).T
        z = (u * np.sqrt(1 - v * v / 2) + 1j * v * np.sqrt(1 - u * u / 2)) * np.exp(1j * turn)
        points = np.column_stack([z.real, z.imag, 0.3 * np.sin(2 * z.real) * np.cos(z.imag)])
        parts.append(Geometry(points, triangles=triangles))
    return parts


def worst(case, across, side):
    """With `across` squared ranks a participant, and about `side` squared vertices a rank."""
    method, direction, constraint = CASES[case]
    basis = RadialBasis("volume-splines", vertices_per_cluster=20) if "rbf" in method else None
    configured = MeshMapping(method, direction, "From", "To", constraint, basis)

    def look(wires, partition):
        received = wires.vertices, wires.direct_bytes, wires.tables, wires.table_bytes
        return len(wires.links), len(partition.partners), *received

    parts = tiles(across, side, 0), tiles(across, side - 1, 0.5)
    seen = simulate_mapping(configured, *parts, look=look)
    return Worst(*np.max(seen["A"] + seen["B"], axis=0).tolist())


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--side", type=int, default=40, help="of a rank's square of vertices")
    side = parser.parse_args().side
    print("| mapping | ranks |", " | ".join(Worst._fields), "|")
    for case in CASES:
        for across in (8, 32):
            cells = " | ".join(f"{figure:,}" for figure in worst(case, across, side))
            print(f"| {case} | {across**2:,}+{across**2:,} | {cells} |", flush=True)


if __name__ == "__main__":
    main()
