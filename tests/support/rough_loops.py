"""Seeded loops of two to four solvers with kinks, jumps, rests, noise, offsets and scales.

In a unit of its own, each field is z = load(t) + memory z(t - dt) + the sum of matrix @ law(input).
A loop either contracts in the maximum norm, or it is a pair that amplifies but has one solution.
Nothing here uses the library but `solver` and `write`.
"""

import itertools
from dataclasses import dataclass, field

import numpy as np

from support.network import write_xml

LAWS = {
    "linear": lambda z, at: z,
    "smooth": lambda z, at: np.tanh(z - at),
    "contact": lambda z, at: np.maximum(z - abs(at), 0),
    "dead zone": lambda z, at: z - np.clip(z, -abs(at), abs(at)),
    "friction": lambda z, at: np.clip(z - at, -0.3, 0.3),
    "kink": lambda z, at: np.abs(z - at),
}
_MONOTONE = [name for name in LAWS if name != "kink"]
MOST_ITERATIONS = 400


def _threshold(z, at):
    """Only for fields without inputs. Within a loop, there would be no solution or several."""
    return 1.0 * (z > at)


@dataclass
class Field:
    name: str
    sender: str
    loads: np.ndarray
    """By step and vertex."""
    memory: float
    scale: float
    offset: float
    noise: float = 0.0
    measure: str | None = None
    terms: list = field(default_factory=list)
    """An input's index, a matrix, a law and its parameter."""

    def law(self, step, before, inputs):
        z = self.loads[step] + self.memory * before
        return z + sum(matrix @ law(inputs[k], at) for k, matrix, law, at in self.terms)

    def written(self, z):
        return self.scale * (self.offset + z)

    def read(self, values):
        return values / self.scale - self.offset


class RoughLoop:
    def __init__(self, seed):
        self.seed, self.random = seed, np.random.default_rng(seed)
        random, pick = self.random, self.pick
        self.contracts = random.random() < 0.8
        self.names = "ABCD"[: pick(2, 2, 3, 4) if self.contracts else 2]
        self.size, self.steps, self.windows = pick(1, 1, 2, 5, 12), pick(1, 1, 1, 2, 4), 8
        if len(self.names) > 2 and self.steps > 1:
            self.size = min(self.size, 2)  # Models of hundreds of secants each would take a minute.
        self.limit = 10 ** -random.uniform(4, 9)
        senders = [
            *self.names,
            *(n for n in self.names if self.contracts and random.random() < 0.2),
        ]
        self.fields = [self._field(f"F{index}", name) for index, name in enumerate(senders)]
        self.gain = self._contract() if self.contracts else self._amplify()
        self._measure()
        self.exchanges = sorted({(k, own.sender) for own in self.fields for k, *_ in own.terms})
        for index, own in enumerate(self.fields):  # One that nobody needs is still sent.
            if all(index != k for k, _ in self.exchanges):
                self.exchanges.append((index, pick(*self.names.replace(own.sender, ""))))
        self.is_initialized = random.random() < 0.7 or any(own.offset for own in self.fields)

    def pick(self, *options):
        return options[self.random.integers(len(options))]

    def _field(self, name, sender):
        random, pick = self.random, self.pick
        times = np.arange(1, self.windows * self.steps + 1)[:, None] / self.steps
        a, b, phase = random.normal(size=(3, self.size))
        loads = pick(
            a + b * np.sin(times * random.uniform(0.1, 1.5) + phase),
            a + b * times / 4,
            random.normal(size=(len(times), self.size)),
            a + 2 * b * (times > random.integers(2, 7)),
            a * np.ones_like(times),
            0 * times * a,
        )
        if random.random() < 0.4:
            loads = loads * (times > 4)
        scale = pick(1, 1, 10 ** random.uniform(-9, 9), 10 ** random.uniform(-200, 200))
        offset = pick(0, 0, 0, 300, 1e11 * self.limit)
        return Field(name, sender, loads, pick(0, 0, 0.5), scale, min(offset, 1e11 * self.limit))

    def _contract(self):
        random, pick, fields = self.random, self.pick, self.fields
        gain, count = pick(0.1, 0.3, 0.5, 0.7, 0.8, 0.9), len(self.names)
        sources = [k for k in range(count, len(fields)) if random.random() < 0.3]
        dense = pick(0, 0.5, 1)
        for index, own in enumerate(fields):
            others = [k for k, each in enumerate(fields) if each.sender != own.sender]
            ring = (index - 1) % count if index < count else pick(*others)
            inputs = [k for k in others if k == ring or random.random() < dense]
            own.memory *= 1 - gain
            for k in inputs * (index not in sources):
                matrix = pick(np.eye(self.size), random.normal(size=(self.size, self.size)))
                matrix = pick(-1, 1) * matrix / np.abs(matrix).sum(axis=1).max()
                law = _threshold if k in sources else LAWS[pick(*LAWS)]
                own.terms.append([k, gain / len(inputs) * matrix, law, random.normal() / 2])
        return gain

    def _amplify(self):
        """The first answers like a spring or a mass, and the second has a law that never falls."""
        random, (first, second) = self.random, self.fields
        gain, modes = (
            10 ** random.uniform(0, 1.5),
            np.linalg.qr(random.normal(size=[self.size] * 2))[0],
        )
        matrix = modes / np.arange(1, self.size + 1) @ modes.T
        first.terms.append([1, -gain * matrix, LAWS["linear"], 0])
        law = LAWS[self.pick(*_MONOTONE)]
        second.terms.append([0, np.eye(self.size), law, random.normal() / 2])
        first.memory, second.memory = first.memory / gain, second.memory / gain / 2
        return gain

    def _measure(self):
        random, pick, fields = self.random, self.pick, self.fields
        share, noise = pick(0, 0.5, 1), pick(0, 0, 0, 1e-17, 1e-3 * self.limit)
        kinds = ["absolute-or-relative"] * 3 + ["absolute"] + ["relative"] * 9 * (not noise)
        kind, sure = pick(*kinds), random.integers(len(fields))
        self.suffices = random.random() < 0.1
        for index, own in enumerate(fields):
            own.noise = noise
            if index == sure or random.random() < share:
                own.measure = kind
                own.offset = min(own.offset, 1e-3 / self.limit)  # Else the limit hides the signal.
            elif noise and self.contracts and random.random() < 0.5:
                own.noise = 10 * self.limit  # Above the limit, but its readers hardly feel it.
                for term in (term for each in fields for term in each.terms if term[0] == index):
                    term[1] = 1e-4 * term[1]

    def write(self, folder, tag, acceleration, most=MOST_ITERATIONS):
        names, fields = self.names, self.fields
        uses = "".join(f'<use-data name="{own.name}"/>' for own in fields)
        lines = [f'<data:scalar name="{own.name}"/>' for own in fields]
        lines += [f'<mesh name="{name}" dimensions="2">{uses}</mesh>' for name in names]
        pairs = {(fields[k].sender, reader) for k, reader in self.exchanges}
        for name in names:
            lines.append(f'<participant name="{name}"><provide-mesh name="{name}"/>')
            lines += [
                f'<write-data name="{fields[k].name}" mesh="{name}"/>' for k in self._own(name)
            ]
            lines += [
                f'<read-data name="{fields[k].name}" mesh="{name}"/>' for k in self._read(name)
            ]
            lines += [
                f'<receive-mesh name="{sender}" from="{sender}"/><mapping:nearest-neighbor '
                f'direction="read" from="{sender}" to="{name}" constraint="consistent"/>'
                for sender, reader in sorted(pairs)
                if reader == name
            ]
            lines.append("</participant>")
        lines += [
            f'<m2n:sockets acceptor="{a}" connector="{b}" exchange-directory="{folder}"/>'
            for a, b in itertools.combinations(names, 2)
            if {(a, b), (b, a)} & pairs or (tag == "multi" and b == names[-1])
        ]
        lines.append(f"<coupling-scheme:{tag}>")
        if tag == "multi" or len(names) > 2:
            control = {names[-1]: 'control="yes"'} if tag == "multi" else {}
            lines += [f'<participant name="{name}" {control.get(name, "")}/>' for name in names]
        else:
            lines.append('<participants first="A" second="B"/>')
        lines.append(f'<max-time-windows value="{self.windows}"/><time-window-size value="1"/>')
        lines += [
            f'<exchange data="{fields[k].name}" mesh="{fields[k].sender}" '
            f'from="{fields[k].sender}" to="{reader}" initialize="{self.is_initialized}"/>'
            for k, reader in self.exchanges
        ]
        for own in filter(lambda own: own.measure, fields):
            limits = {
                "relative": f'limit="{self.limit}"',
                "absolute": f'limit="{self.limit * own.scale}"',
                "absolute-or-relative": f'abs-limit="{self.limit * own.scale}" '
                f'rel-limit="{self.limit}"',
            }
            lines.append(
                f'<{own.measure}-convergence-measure data="{own.name}" mesh="{own.sender}" '
                f'{limits[own.measure]} scope="window" suffices="{self.suffices}"/>'
            )
        lines += [f'<max-iterations value="{most}"/>', acceleration]
        return write_xml(folder, *lines, f"</coupling-scheme:{tag}>")

    def solver(self, name, spend=lambda: None):
        """Return a solver that gives each window's last iteration, and its fields at all steps."""
        fields, own = self.fields, self._own(name)

        def solve(p):
            noise = np.random.default_rng([self.seed, ord(name)])
            points = np.column_stack([np.arange(self.size), np.zeros(self.size)])
            ids, lasts = p.set_mesh_vertices(name, points), []
            history = [{k: np.zeros(self.size) for k in own}]
            for k in own * p.requires_initial_data():
                p.write_data(name, fields[k].name, ids, fields[k].written(history[0][k]))
            p.initialize()
            while p.is_coupling_ongoing():
                p.requires_writing_checkpoint()
                dt, step = 1 / self.steps, len(history) - 1
                inputs = {
                    k: fields[k].read(p.read_data(name, fields[k].name, ids, dt))
                    for k in self._read(name)
                }
                history.append({k: fields[k].law(step, history[-1][k], inputs) for k in own})
                for k, z in history[-1].items():
                    z = z + fields[k].noise * noise.uniform(-1, 1, self.size)
                    p.write_data(name, fields[k].name, ids, fields[k].written(z))
                spend()
                p.advance(dt)
                if p.requires_reading_checkpoint():
                    del history[-self.steps :]
                lasts += [p.get_last_iteration()] * p.is_time_window_complete()
            return lasts, {k: np.array([each[k] for each in history]) for k in own}

        return solve

    def exact(self, window, start):
        """Return a window's solution by field, step and vertex, by relaxed Gauss-Seidel."""
        factor, rows, z = 1 if self.contracts else 2 / (2.1 + self.gain), [], start.copy()
        for step in range(window * self.steps, (window + 1) * self.steps):
            for _ in range(5000):
                old = z.copy()
                for k, own in enumerate(self.fields):
                    z[k] += (factor if k else 1) * (own.law(step, start[k], z) - z[k])
                if np.abs(z - old).max() <= max(1e-4 * self.limit * factor, 1e-13) * self._size(z):
                    break
            else:
                raise AssertionError("the reference does not converge")
            rows.append(start := z.copy())
        return np.swapaxes(rows, 0, 1)

    def explained(self, z, with_offsets):
        """Return the error that the limits, the noise and the loop's conditioning explain.

        Fields without a measure count `with_offsets` only where docs/schemes.md says so.
        """
        with_offsets |= self._has_unmeasured_loop()
        offsets = [own.offset for own in self.fields if own.measure or with_offsets]
        gap = self.limit * np.sqrt(self.size) * (max(offsets) + self._size(z))
        if with_offsets and any(own.measure == "absolute" for own in self.fields):
            gap = max(gap, 1e-4 * self.size**0.5 * (max(offsets) + self._size(z)))
        gap += max(own.noise + 1e-14 * self.size**0.5 * own.offset for own in self.fields)
        return gap * (2 / (1 - self.gain) if self.contracts else 2 * (1 + self.gain))

    def plain_iterations(self, is_serial):
        """Count those of Gauss-Seidel or Jacobi with no relaxation. None if it misses a limit."""
        z, total = np.zeros((len(self.fields), self.steps + 1, self.size)), 0
        for window in range(self.windows):
            z[:] = z[:, -1:]
            if not (count := self._iterate_plainly(z, window, is_serial)):
                return None
            total += count
        return total

    def _iterate_plainly(self, z, window, is_serial):
        """A field with no measure is done at the limit of its change, or at its noise."""
        fields, noise = self.fields, np.random.default_rng([self.seed, window])
        offsets = np.array([own.offset for own in fields])[:, None, None]
        hops, history, peaks, quiet = 1 if is_serial else len(self.names), [], 0, False
        for count in range(1, MOST_ITERATIONS + 1):
            old = z.copy()
            for k, own in sorted(enumerate(fields), key=lambda pair: pair[1].sender):
                for step in range(1, self.steps + 1):
                    inputs = (z if is_serial else old)[:, step]
                    new = own.law(window * self.steps + step - 1, z[k, step - 1], inputs)
                    z[k, step] = own.read(
                        own.written(new + own.noise * noise.uniform(-1, 1, self.size))
                    )
            gaps, sizes, changes = (
                np.linalg.norm(each, axis=2).max(axis=1)
                for each in (z - old, z + offsets, z - z[:, :1])
            )
            peaks = np.maximum(peaks, np.where(sizes, sizes, gaps))
            history.append(gaps)
            scales = {
                None: changes,
                "relative": np.where(sizes, sizes, peaks),
                "absolute": np.ones_like(sizes),
                "absolute-or-relative": np.maximum(sizes, 1),
            }
            has_stopped = (gaps >= history[max(count - 1 - hops, 0)]) & (count > hops)
            quiet = (quiet | has_stopped) & (gaps <= 100 * max(own.noise for own in fields))
            if all(
                gaps[k] <= self.limit * scales[own.measure][k]
                or (not own.measure and (quiet[k] or (is_serial and own.sender == "A")))
                for k, own in enumerate(fields)
            ):
                return count
        return None

    def _size(self, z):
        return max(np.abs(z).max(), 1)

    def _own(self, name):
        return [k for k, own in enumerate(self.fields) if own.sender == name]

    def _read(self, name):
        return [k for k, reader in self.exchanges if reader == name]

    def _has_unmeasured_loop(self):
        links = np.zeros((len(self.names),) * 2)
        for k, reader in self.exchanges:
            ends = map(self.names.index, (self.fields[k].sender, reader))
            links[tuple(ends)] += self.suffices or not self.fields[k].measure
        return bool(np.linalg.matrix_power(links, len(links)).any())
