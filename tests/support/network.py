"""Runs of any number of participants, each in a thread and named by a letter.

Participant A has one vertex on "A-Mesh", where it writes "A-Data" for all who read it.
"""

from dataclasses import dataclass, field

import awr_coupling as awr
from support.threads import collect, raise_first_cause, start


@dataclass
class Scheme:
    tag: str
    """What follows "coupling-scheme:", with any attributes."""
    participants: str
    """In order. The last controls a multi scheme."""
    exchanges: str
    """Sender and receiver of each, as in "AB BA"."""
    children: str = ""
    window: float | None = 1
    """None lets the first participant choose."""
    end: str = '<max-time value="1"/>'
    initialize: bool = True
    substeps: bool | None = None

    def xml(self):
        kind = self.tag.split()[0]
        if kind == "multi" or len(self.participants) > 2:
            control = {self.participants[-1]: 'control="yes"'} if kind == "multi" else {}
            lines = [f'<participant name="{n}" {control.get(n, "")}/>' for n in self.participants]
        else:
            lines = ['<participants first="{}" second="{}"/>'.format(*self.participants)]
        size = f'value="{self.window}"' if self.window else 'method="first-participant"'
        substeps = "" if self.substeps is None else f'substeps="{self.substeps}"'
        lines += [self.end, f"<time-window-size {size}/>"]
        lines += [
            f'<exchange data="{a}-Data" mesh="{a}-Mesh" from="{a}" to="{b}" '
            f'initialize="{self.initialize}" {substeps}/>'
            for a, b in self.exchanges.split()
        ]
        lines += [self.children, f"</coupling-scheme:{kind}>"]
        return "\n".join([f"<coupling-scheme:{self.tag}>", *lines])


def until(end):
    return f'<max-time value="{end}"/>'


def measures(senders, limit=1e-13):
    return "".join(
        f'<absolute-convergence-measure data="{name}-Data" mesh="{name}-Mesh" limit="{limit}" '
        'scope="window"/>'
        for name in senders
    )


def write_network(folder, *schemes, degree=1, local=False):
    """Write a configuration with an m2n between just those who exchange data, and return it."""
    exchanges = sorted({pair for scheme in schemes for pair in scheme.exchanges.split()})
    names = sorted(set("".join(exchanges)))
    senders = sorted({sender for sender, _ in exchanges})
    waveform = f'waveform-degree="{degree}"' + (' interpolation="local"' if local else "")
    uses = "".join(f'<use-data name="{name}-Data"/>' for name in senders)
    lines = [f'<data:scalar name="{name}-Data" {waveform}/>' for name in senders]
    lines += [f'<mesh name="{name}-Mesh" dimensions="2">{uses}</mesh>' for name in names]
    for name in names:
        lines += [f'<participant name="{name}">', f'<provide-mesh name="{name}-Mesh"/>']
        if name in senders:
            lines.append(f'<write-data name="{name}-Data" mesh="{name}-Mesh"/>')
        for sender in (sender for sender, receiver in exchanges if receiver == name):
            lines += [
                f'<receive-mesh name="{sender}-Mesh" from="{sender}"/>',
                f'<read-data name="{sender}-Data" mesh="{name}-Mesh"/>',
                f'<mapping:nearest-neighbor direction="read" from="{sender}-Mesh" '
                f'to="{name}-Mesh" constraint="consistent"/>',
            ]
        lines.append("</participant>")
    lines += [
        f'<m2n:sockets acceptor="{a}" connector="{b}" exchange-directory="{folder}"/>'
        for a, b in sorted({tuple(sorted(pair)) for pair in exchanges})
    ]
    return write_xml(folder, *lines, *(scheme.xml() for scheme in schemes))


def write_xml(folder, *parts):
    path = folder / "network.xml"
    path.write_text("\n".join(["<precice-configuration>", *parts, "</precice-configuration>"]))
    return path


def attempt(config, **solvers):
    """Return what each solver returned or raised, in the order given."""
    return collect([start(config, name, solve) for name, solve in solvers.items()])


def run(config, **solvers):
    """Like `attempt`, but raise the first cause of a failure."""
    return raise_first_cause(attempt(config, **solvers))


@dataclass
class Step:
    """One step of a solver, with all that it read and wrote."""

    participant: awr.Participant
    name: str
    start: float
    size: float
    iteration: int
    """Within the window, counted from 0."""
    before: float
    value: float = 0.0
    seen: list = field(default_factory=list)
    accepted: bool = True

    @property
    def end(self):
        return self.start + self.size

    def read(self, sender, fraction):
        mesh, data = f"{self.name}-Mesh", f"{sender}-Data"
        self.seen.append(self.participant.read_data(mesh, data, [0], fraction * self.size)[0])
        return self.seen[-1]


def solver(name, dt, method, initial=0.0):
    """Return a solver that returns its steps.

    `dt` may be a function of the time. `method` turns a `Step` into the value at its end, which is
    written unless it is None.
    """
    target = (f"{name}-Mesh", f"{name}-Data", [0])

    def solve(p):
        p.set_mesh_vertex(f"{name}-Mesh", (0, 0))
        if p.requires_initial_data():
            p.write_data(*target, [initial])
        p.initialize()
        steps, value, iteration = [], initial, 0
        while p.is_coupling_ongoing():
            if p.requires_writing_checkpoint():
                saved, first, iteration = value, len(steps), 0
            size = min(dt(p.get_time()) if callable(dt) else dt, p.get_max_time_step_size())
            steps.append(Step(p, name, p.get_time(), size, iteration, value))
            value = steps[-1].value = method(steps[-1])
            if value is not None:
                p.write_data(*target, [value])
            p.advance(size)
            if p.requires_reading_checkpoint():
                value, iteration = saved, iteration + 1
                for step in steps[first:]:
                    step.accepted = False
        return steps

    return solve


def scripted(name, dt, function=None, reads="", at=(0, 0.5, 1)):
    """Return a solver that reads at fractions of each step, and writes a function of time."""

    def method(step):
        for sender in reads:
            for fraction in at:
                step.read(sender, fraction)
        return function(step.end) if function else None

    return solver(name, dt, method, function(0) if function else 0)


def seen(steps):
    return [step.seen for step in steps]


def accepted(steps):
    return [step for step in steps if step.accepted]


def values(steps):
    return [step.value for step in steps]
