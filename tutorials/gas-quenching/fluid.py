"""The participant Fluid: it reads the plate's temperature and writes the heat flux."""

import air
from case import INITIAL_TEMPERATURE, on_interface, participant_options
from channel import channel_grid
from fluid_output import FluidOutput
from gas import Gas

import awr_coupling as awr
from awr_dune import Adapter

config, resolution, folder = participant_options(__doc__)

with awr.Participant("Fluid", config) as participant:
    gas = Gas(channel_grid(resolution.base_dx, resolution.refinements), air.free_stream())
    print(f"Computing the stationary flow on {gas.grid.size(0)} cells")
    gas.settle(INITIAL_TEMPERATURE, resolution.fluid_dt / 20)
    output = FluidOutput(gas, folder)

    adapter = Adapter(participant, "Fluid-Mesh", gas.euler.scalar_space, on_interface)
    if participant.requires_initial_data():
        adapter.write_data("Heat-Flux", gas.heat_flux())
    participant.initialize()

    while participant.is_coupling_ongoing():
        if participant.requires_writing_checkpoint():
            saved = gas.state
        dt = min(resolution.fluid_dt, participant.get_max_time_step_size())

        gas.step(dt, lambda s: adapter.read_data("Temperature", gas.wall_temperature, s))
        output.after_step(participant.get_time() + dt)
        adapter.write_data("Heat-Flux", gas.heat_flux())
        adapter.advance(dt)

        if participant.requires_reading_checkpoint():
            gas.state = saved
        if participant.is_time_window_complete():
            output.after_window(participant.get_time())
