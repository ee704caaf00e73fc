"""The files that the fluid writes."""

from pathlib import Path

import air
import numpy as np
from case import Array
from gas import Gas
from tables import Table


class FluidOutput:
    """Writes heat-flow.csv, gas.npz and the ParaView files, from time 0 on."""

    def __init__(self, gas: Gas, folder: Path) -> None:
        self._gas, self._folder = gas, folder
        self._heat_flow = Table(folder / "heat-flow.csv", "time", "heat_flow")
        self._fields = {
            name: gas.euler.scalar_space.function(name=name)
            for name in ("Temperature", "Pressure", "Density", "Velocity-1", "Velocity-2")
        }
        self._data_sets: list[str] = []
        (folder / "paraview").mkdir(exist_ok=True)
        self.after_step(0.0)
        self.after_window(0.0)

    def after_step(self, time: float) -> None:
        self._heat_flow.add_at(time, self._gas.heat_flow())

    def after_window(self, time: float) -> None:
        gas, u = self._gas, self._gas.cell_states()
        self._heat_flow.flush()
        np.savez(
            self._folder / "gas.npz",
            centers=gas.euler.centers,
            temperature=air.temperature(u),
            wall_x1=gas.euler.centers[gas.plate_cells, 0],
            wall_temperature=gas.wall_temperature.as_numpy[gas.plate_cells],
            wall_heat_flux=gas.heat_flux().as_numpy[gas.plate_cells],
        )
        self._write_paraview(time, u)

    def _write_paraview(self, time: float, u: Array) -> None:
        values = air.temperature(u), air.pressure(u), u[0], u[1] / u[0], u[2] / u[0]
        for field, value in zip(self._fields.values(), values, strict=True):
            field.as_numpy[:] = value
        folder, name = self._folder / "paraview", f"gas{len(self._data_sets):06}"
        self._gas.grid.writeVTK(str(folder / name), celldata=self._fields)
        self._data_sets.append(f'<DataSet timestep="{time:g}" file="{name}.vtu"/>')
        (folder / "gas.pvd").write_text(
            '<VTKFile type="Collection" version="0.1"><Collection>\n'
            + "\n".join(self._data_sets)
            + "\n</Collection></VTKFile>\n"
        )
