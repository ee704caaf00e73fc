"""Reads the files of a run, and derives the figures that judge it."""

from pathlib import Path

import numpy as np
import steel
from case import FLOOR, INITIAL_TEMPERATURE, Array
from scipy.special import roots_legendre
from tables import read_table


class Results:
    """What a run has left in its output folder."""

    def __init__(self, folder: Path) -> None:
        try:
            self.updates = read_table(folder / "updates.csv")
            self.tip = read_table(folder / "tip-temperature.csv")
            self.heat_flow = read_table(folder / "heat-flow.csv")
            self.gas = dict(np.load(folder / "gas.npz"))
            self.plate = dict(np.load(folder / "plate.npz"))
        except FileNotFoundError as error:
            raise SystemExit(f"{folder} holds no run ({error}). Run the case first.") from None
        if not self.updates.size:
            raise SystemExit(f"The run in {folder} has not finished its first window.")
        self.end_time = float(self.tip["time"][-1])
        self.tolerance = float(self.updates["limit"][-1])

    def accepted_iterations(self) -> Array:
        """Return the last row of `updates` of each window."""
        return np.asarray(self.updates[np.diff(self.updates["window"], append=0) != 0])

    def surface_temperature(self) -> Array:
        """Return the plate's final temperature at the midpoints of its top, from left to right."""
        x1, x2 = self.plate["points"].T
        top = np.isclose(x2, FLOOR)
        nodal = self.plate["temperature"][top][np.argsort(x1[top])]
        return np.asarray((nodal[1:] + nodal[:-1]) / 2)

    def on_wall(self, name: str) -> Array:
        """Return the gas's final `temperature` or `heat_flux` on the plate, from left to right."""
        return np.asarray(self.gas[f"wall_{name}"][np.argsort(self.gas["wall_x1"])])

    def exchanged_heat(self) -> float:
        """Return the time integral of the flux that the gas wrote, in J per metre of depth."""
        flow = self.heat_flow["heat_flow"]
        return float(np.diff(self.heat_flow["time"]) @ (flow[1:] + flow[:-1]) / 2)

    def lost_heat(self) -> float:
        """Return the fall of the plate's enthalpy, in J per metre of depth."""
        triangles = self.plate["triangles"]
        areas = np.abs(np.linalg.det(np.diff(self.plate["points"][triangles], axis=1))) / 2
        corners = self.plate["temperature"][triangles]
        u = (corners + np.roll(corners, 1, axis=1)) / 2  # the quadrature points: edge midpoints
        # The integral of alpha from u to the initial temperature, by Gauss's rule.
        nodes, weights = roots_legendre(4)
        drop = INITIAL_TEMPERATURE - u
        alpha = steel.heat_capacity(u[..., None] + drop[..., None] * (nodes + 1) / 2) @ weights / 2
        return float(areas @ (alpha * drop).mean(axis=1))
