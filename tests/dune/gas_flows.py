"""Runs the gas quenching tutorial's Euler solver on flows that are known, and saves the results.

All of them use the tutorial's one compiled form. Right of the plate its floor is a plain slip wall.
"""

import sys

import air
import numpy as np
from case import FLOOR, PLATE_START, RESOLUTIONS
from channel import channel_grid
from gas import Gas, State

T0, P0 = 273.15, 1.225 * 287.058 * 273.15


def oblique_shock(dx):
    """A stream of Mach 2 meets the floor at 10 degrees."""
    speed, angle = 2 * np.sqrt(1.4 * P0 / 1.225), np.radians(10)
    stream = air.state(1.225, speed * np.cos(angle), -speed * np.sin(angle), P0)
    gas = Gas(channel_grid(dx, 1, start=0.3, end=0.35), stream, tolerance=1e-6)
    for _ in range(25):
        gas.step(1e-5)
    u = gas.cell_states()
    return np.vstack(
        [(gas.euler.centers - [0.3, FLOOR]).T, gas.euler.volumes, u[0], air.pressure(u)]
    )


def drifting_spot():
    """The excess mass of a dense spot, and its first moment, before and after 0.05 ms."""
    gas = Gas(channel_grid(0.005, 0, start=0.3, end=0.7), air.free_stream())
    x1, x2 = gas.euler.centers.T
    rho = 1.225 + 0.1 * np.exp(-(((x1 - 0.42) / 0.01) ** 2)) * (x2 < FLOOR + 0.005)
    u = np.transpose(air.state(rho, air.free_stream()[1] / 1.225, 0 * rho, P0)).ravel()
    gas.state = State(u, 0 * u)
    for _ in range(10):
        gas.step(5e-6)
    return [[np.sum(r - 1.225), (r - 1.225) @ x1] for r in (rho, gas.cell_states()[0])]


def heating_wall(steps, end=2e-4):
    """The state after the plate's temperature has risen along a parabola."""
    gas, dt = Gas(channel_grid(0.01, 1), air.free_stream(), tolerance=1e-11), end / steps

    def set_wall(t):
        gas.wall_temperature.as_numpy[gas.plate_cells] = T0 + 100 * (t / end) ** 2

    for step in range(steps):
        gas.step(dt, lambda s, start=step * dt: set_wall(start + s))
    return gas.state.u


def warm_plate():
    """The stationary heat flux of a plate that is 1 K above the stream."""
    gas = Gas(channel_grid(0.0025, 0), air.free_stream())
    gas.settle(T0 + 1, dt=5e-4)
    cells = gas.plate_cells
    return [gas.euler.centers[cells, 0] - PLATE_START, gas.heat_flux().as_numpy[cells]]


def cooled_plate():
    """How the stationary flow over the hot plate answers a fall of the plate's temperature."""
    coarse = RESOLUTIONS["coarse"]
    gas = Gas(channel_grid(coarse.base_dx, coarse.refinements), air.free_stream())
    gas.settle(900, coarse.fluid_dt / 20)
    gas.step(coarse.fluid_dt)
    start, flow, jacobians = gas.state, gas.heat_flow(), gas.newton.jacobians

    def response(fall):
        gas.state = start
        gas.wall_temperature.as_numpy[gas.plate_cells] = 900 - fall
        for _ in range(20):
            gas.step(coarse.fluid_dt)
        return (flow - gas.heat_flow()) / fall

    results = {"responses": [response(0.1), response(1e-8)]}
    results["new_jacobians"] = gas.newton.jacobians - jacobians
    gas.wall_temperature.as_numpy[gas.plate_cells] = -900
    try:
        gas.step(coarse.fluid_dt)
    except ArithmeticError as error:
        results["failure"] = str(error)
    return results


paper = RESOLUTIONS["paper"]
np.savez(
    sys.argv[1],
    paper_cells=channel_grid(paper.base_dx, paper.refinements).size(0),
    shock_coarse=oblique_shock(0.005),
    shock_fine=oblique_shock(0.0025),
    spot=drifting_spot(),
    heating=[heating_wall(steps) for steps in (10, 20, 40)],
    warm_plate=warm_plate(),
    **cooled_plate(),
)
