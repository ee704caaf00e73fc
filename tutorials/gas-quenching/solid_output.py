"""The files that the solid writes."""

from pathlib import Path

import dolfin as df
import numpy as np
from plate import Plate
from tables import Table

import awr_coupling as awr


class SolidOutput:
    """Writes tip-temperature.csv, updates.csv, plate.npz and the ParaView files, from time 0 on."""

    def __init__(self, plate: Plate, folder: Path) -> None:
        self._plate, self._folder = plate, folder
        self._tip = Table(folder / "tip-temperature.csv", "time", "temperature")
        self._updates = Table(
            folder / "updates.csv", "window", "iteration", "temperature", "heat_flux", "limit"
        )
        self._noted: awr.Iteration | None = None
        self._paraview = df.File(str(folder / "paraview" / "plate.pvd"))
        self.after_step(0.0)
        self.after_window(0.0)

    def after_step(self, time: float) -> None:
        self._tip.add_at(time, self._plate.tip_temperature())

    def note_iteration(self, last: awr.Iteration | None) -> None:
        """Record the updates of the last iteration, unless that is done already."""
        if last is None or last is self._noted:
            return
        self._noted = last
        residuals = {residual.data: residual for residual in last.residuals}
        temperature, flux = residuals["Temperature"], residuals["Heat-Flux"]
        self._updates.add(
            last.window, last.iteration, temperature.value, flux.value, temperature.limit
        )

    def after_window(self, time: float) -> None:
        u, mesh = self._plate.temperature, self._plate.space.mesh()
        self._tip.flush()
        self._updates.flush()
        self._paraview << (u, time)
        np.savez(
            self._folder / "plate.npz",
            points=mesh.coordinates(),
            triangles=mesh.cells(),
            temperature=u.compute_vertex_values(),
        )
