"""Cools the gas quenching plate by a given flux, and saves its surface temperatures as JSON."""

import json
import sys
from pathlib import Path

import numpy as np
import steel
from plate import Plate


def surface_temperature(dx, steps, flux, end=5.0):
    plate, dt = Plate(dx), end / steps
    for step in range(steps):
        plate.old_flux.vector()[:] = flux(step * dt)
        plate.new_flux.vector()[:] = flux((step + 1) * dt)
        plate.step(dt)
    return plate.temperature_at(np.array([[0.2, 0.02]]))[0]


results = {
    "c_p": steel.heat_capacity(900.0) / 7836,
    "lambda": steel.conductivity(900.0),
    "weak": surface_temperature(0.00125, 25, lambda t: 1e3),
    "strong": surface_temperature(0.00125, 25, lambda t: 6e5 * t),
    "steps": [surface_temperature(0.005, n, lambda t: 1e5 * t**2) for n in (10, 20, 40)],
}
Path(sys.argv[1]).write_text(json.dumps(results))
