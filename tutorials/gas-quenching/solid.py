"""The participant Solid: it reads the heat flux and writes the plate's temperature."""

from case import on_interface, participant_options
from plate import Plate
from solid_output import SolidOutput

import awr_coupling as awr
from awr_fenics import Adapter, Checkpoint

AIR = awr.Material(heat_capacity=1.293 * 1005, conductivity=0.0243)
STEEL = awr.Material(heat_capacity=7836 * 443, conductivity=48.9)

config, resolution, folder = participant_options(__doc__)

with awr.Participant("Solid", config) as participant:
    plate = Plate(resolution.interface_dx)
    output = SolidOutput(plate, folder)

    adapter = Adapter(participant, "Solid-Mesh", plate.face_space, on_interface)
    theta = awr.optimal_relaxation(AIR, STEEL, resolution.interface_dx, resolution.solid_dt)
    participant.set_relaxation("Solid-Mesh", "Temperature", theta)
    participant.set_relaxation("Solid-Mesh", "Heat-Flux", theta)
    if participant.requires_initial_data():
        adapter.write_data("Temperature", plate.temperature_at(adapter.points))
    participant.initialize()

    while participant.is_coupling_ongoing():
        if participant.requires_writing_checkpoint():
            saved = Checkpoint(plate.temperature)
        dt = min(resolution.solid_dt, participant.get_max_time_step_size())

        adapter.read_data("Heat-Flux", plate.old_flux, 0)
        adapter.read_data("Heat-Flux", plate.new_flux, dt)
        plate.step(dt)
        output.after_step(participant.get_time() + dt)
        adapter.write_data("Temperature", plate.temperature_at(adapter.points))
        adapter.advance(dt)

        output.note_iteration(participant.get_last_iteration())
        if participant.requires_reading_checkpoint():
            saved.restore()
        if participant.is_time_window_complete():
            output.after_window(participant.get_time())
