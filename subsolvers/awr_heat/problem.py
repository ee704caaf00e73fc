"""Heat conduction in two unit squares of different materials that meet at x = 0.

    alpha du/dt = lambda laplace(u),    u = 0 on the outer boundary

The left square takes the interface's temperature and gives the heat flux; the right one takes the
flux and gives the temperature. The flux is in weak form: at each interface node, the integral of
lambda du/dx times that node's shape function.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from awr_coupling import Material, UsageError

Floats = NDArray[np.float64]

TEMPERATURE = "Temperature"
HEAT_FLUX = "Heat-Flux"
END_TIME = 1e4

MATERIALS = {
    "air": Material(1.293 * 1005, 0.0243),
    "water": Material(999.7 * 4192.1, 0.58),
    "steel": Material(7836 * 443, 48.9),
}


def material_named(name: str) -> Material:
    if name not in MATERIALS:
        raise UsageError(f'There is no material "{name}". The choices are {", ".join(MATERIALS)}.')
    return MATERIALS[name]


def check_resolution(cells: int, step_size: float) -> None:
    if cells < 2 or not step_size > 0:
        raise UsageError(
            f"The heat solver needs at least 2 cells and a positive step size, but was given "
            f"{cells} and {step_size}."
        )


def initial_temperature(x: Any, y: Any) -> Any:
    return 500 * np.sin(np.pi / 2 * (x + 1)) * np.sin(np.pi * y)
