"""Runs two participants in one process, each in a thread."""

from support.threads import collect, raise_first_cause, start

FIELDS = {"A": ("A-Mesh", "U", "V"), "B": ("B-Mesh", "V", "U")}
"""For each participant its mesh, what it writes and what it reads."""


def outcomes(config, solve_a, solve_b, names="AB", timeout=100):
    """Call each function with its participant. Return what each returned or raised."""
    files = config if isinstance(config, tuple) else (config, config)
    return tuple(collect([*map(start, files, names, (solve_a, solve_b))], timeout))


def couple(config, solve_a, solve_b, names="AB"):
    """Like `outcomes`, but raise the first cause of a failure."""
    return raise_first_cause(outcomes(config, solve_a, solve_b, names))


class Side:
    """A participant of the shared configuration, with its vertices set and its names filled in."""

    def __init__(self, participant, name, points=((0, 0),)):
        self.p = participant
        self.mesh, self.writes, self.reads = FIELDS[name]
        self.ids = participant.set_mesh_vertices(self.mesh, points)

    def start(self, initial=(0.0,)):
        self.write(initial)
        self.p.initialize()
        return self

    def read(self, relative_time):
        return self.p.read_data(self.mesh, self.reads, self.ids, relative_time)

    def write(self, values):
        self.p.write_data(self.mesh, self.writes, self.ids, values)

    def step(self, dt, values=(0.0,)):
        """Write and advance, for a solver with no state to save."""
        self.p.requires_writing_checkpoint()
        self.write(values)
        self.p.advance(dt)
        self.p.requires_reading_checkpoint()

    def run_out(self, values=(0.0,)):
        """Take one step a window, to the end."""
        while self.p.is_coupling_ongoing():
            self.step(self.p.get_max_time_step_size(), values)


def idle(name):
    """Return a solver that writes zeros."""
    return lambda participant: Side(participant, name).start().run_out()
