"""Runs an accelerator without the runtime, on inboxes of arrays and on ranks that are threads."""

import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from types import SimpleNamespace

import numpy as np

from awr_coupling import codec
from awr_coupling.acceleration.accelerator import create
from awr_coupling.acceleration.tracks import Iterate, Track
from awr_coupling.config.model import (
    Aitken,
    FieldName,
    JacobianRestart,
    Preconditioner,
    QuasiNewton,
)

U, V = FieldName("Mesh", "U"), FieldName("Mesh", "V")


def preconditioner(kind="residual-sum", freeze_after=-1, on_threshold=True):
    return Preconditioner(kind, freeze_after, on_threshold)


def ils(primary=(U,), **changes):
    scales = dict.fromkeys(primary, 1.0)
    settings = QuasiNewton(scales, 0.1, False, 100, 10, "QR2", 1e-6, preconditioner(), False, None)
    return replace(settings, **changes)


def imvj(restart, primary=(U,), chunk_size=3, truncation=0.0, **changes):
    jacobian = JacobianRestart(restart, chunk_size, 2, truncation)
    return ils(primary, **{"reused_windows": 0, "jacobian": jacobian, **changes})


def aitken(primary=(U,), initial=0.1):
    return Aitken(dict.fromkeys(primary, 1.0), initial, preconditioner())


def sample(waveform, times):
    """Interpolate linearly."""
    weights = [np.interp(times, waveform.times, unit) for unit in np.eye(len(waveform.times))]
    return np.transpose(weights) @ waveform.values


class FakeInbox:
    """It holds the given `vertices` of whole waveforms."""

    def __init__(self, vertices=slice(None)):
        self.vertices = vertices
        self.written = self.iterate = self.read = self.factors = None

    def times(self):
        return self.written.times.copy()

    def output(self, times):
        return sample(self.written, times)[:, self.vertices].copy()

    def previous(self, times):
        return sample(self.iterate, times)[:, self.vertices].copy()

    def seen_times(self):
        return self.read.times.copy()

    def seen(self, times):
        return sample(self.read, times)[:, self.vertices].copy()

    def set_relaxation(self, factors):
        self.factors = [float(factor) for (factor,) in factors]


class FakeGroup:
    def __init__(self, rank, posts, barrier):
        self._rank, self._posts, self._barrier = rank, posts, barrier
        self.lengths = []

    def sum(self, values):
        return np.sum(self._exchange(values), axis=0)

    def agree(self, values):
        return self._exchange(values)[0]

    def _exchange(self, values):
        self.lengths.append(len(values))
        self._posts[self._rank] = values.copy()
        self._barrier.wait(30)
        everyones = np.array(self._posts)
        self._barrier.wait(30)
        return everyones


class Ranks:
    """`layout` has for each rank and track the vertices that it owns and that it copies, or None.

    By default one rank holds all. Even tracks go from A to B, and odd ones back.
    """

    def __init__(self, settings, widths, layout=None, names=(U, V), whole_window=False):
        layout = layout or [[(range(width), ()) for width in widths]]
        self.widths = widths
        self._barrier = threading.Barrier(len(layout))
        posts = [None] * len(layout)
        self.groups = [FakeGroup(rank, posts, self._barrier) for rank in range(len(layout))]
        self.tracks = [
            [
                Track(names[i], "AB"[i % 2], "BA"[i % 2], None, 0)
                if share is None
                else Track(
                    names[i],
                    "AB"[i % 2],
                    "BA"[i % 2],
                    FakeInbox([*share[0], *share[1]]),
                    len(share[0]),
                )
                for i, share in enumerate(shares)
            ]
            for shares in layout
        ]
        measure = SimpleNamespace(whole_window=whole_window)
        self._scheme = SimpleNamespace(acceleration=settings, measures=[measure])
        self._create()

    def inboxes(self, index):
        return [tracks[index].inbox for tracks in self.tracks if tracks[index].inbox]

    def show(self, **waveforms):
        """Give the inboxes what was `written`, the `iterate`, or what was `read`, by track."""
        for role, by_track in waveforms.items():
            for index, waveform in enumerate(by_track):
                for inbox in self.inboxes(index):
                    setattr(inbox, role, waveform)

    def each(self, call):
        def work(accelerator):
            try:
                return getattr(accelerator, call)()
            except Exception:
                self._barrier.abort()
                raise

        if len(self.accelerators) == 1:
            return [work(self.accelerators[0])]
        with ThreadPoolExecutor(len(self.accelerators)) as pool:
            return list(pool.map(work, self.accelerators))

    def iterate(self):
        """Return the whole next iterates, having checked that copies match their originals."""
        answers = self.each("iterate")
        iterates = []
        for index, width in enumerate(self.widths):
            parts = [
                (tracks[index], answer[index])
                for tracks, answer in zip(self.tracks, answers, strict=True)
                if tracks[index].inbox
            ]
            times = parts[0][1].times
            values = np.full((len(times), width), np.nan)
            for track, part in parts:
                values[:, track.inbox.vertices[: track.owned]] = part.values[:, : track.owned]
            for track, part in parts:
                difference = np.abs(part.values - values[:, track.inbox.vertices])
                assert np.all(difference <= 1e-12 * np.abs(values).max())
            iterates.append(Iterate(times, values))
        return iterates

    def restart(self):
        stored = [codec.encode(accelerator.state()) for accelerator in self.accelerators]
        self._create()
        for accelerator, data in zip(self.accelerators, stored, strict=True):
            accelerator.restore(codec.decode(data))

    def _create(self):
        self.accelerators = [
            create(self._scheme, tracks, group)
            for tracks, group in zip(self.tracks, self.groups, strict=True)
        ]


@dataclass
class Problem:
    """At each time, output = matrix @ (iterate + memory * its mean so far) + a moving source.

    The vertices are dealt to the fields by `widths`, and each field has its own unit.
    """

    widths: tuple = (6,)
    gain: float = 3.0
    memory: float = 0.0
    drift: float = 0.0
    """How much the matrix changes from window to window."""
    units: tuple = (1.0, 1.0)
    steps: object = lambda window, iteration, track: 1
    length: object = lambda window: 1.0
    amplitude: object = lambda window: 1.0

    def __post_init__(self):
        size = sum(self.widths)
        self._random = np.random.default_rng(1).normal(size=(3, size, size)) / np.sqrt(size)
        self._unit = np.repeat(self.units[: len(self.widths)], self.widths)
        self._cuts = np.cumsum(self.widths)[:-1]

    def matrix(self, window):
        base, change, _ = self._random
        noise = 0.3 * base + self.drift * np.sin(window) * change
        return -self.gain * (np.eye(len(base)) + noise)

    def __call__(self, iterates, window, iteration):
        outputs = []
        for track, iterate in enumerate(iterates):
            grid = np.linspace(0, 1, self.steps(window, iteration, track) + 1)
            times = grid * self.length(window)
            seen = np.hstack([sample(each, times) for each in iterates])[1:] / self._unit
            seen += self.memory * np.cumsum(seen, axis=0) / len(seen)
            pace = 5 * self._random[2, 0]
            source = self.amplitude(window) * np.cos(np.outer(window + grid[1:], pace) + pace)
            whole = (seen @ self.matrix(window).T + source) * self._unit
            values = np.split(whole, self._cuts, axis=1)[track]
            outputs.append(Iterate(times, np.vstack([iterate.values[0], values])))
        return outputs


@dataclass
class Run:
    counts: list = field(default_factory=list)
    """The iterations of each window."""
    iterates: list = field(default_factory=list)
    """All that the accelerator returned, as flat vectors without the window's start."""
    results: list = field(default_factory=list)
    """Each window's accepted outputs."""


def flat(waveforms):
    return np.concatenate([waveform.values[1:].ravel() for waveform in waveforms])


def solve(ranks, problem, windows=1, limit=1e-9, iterations=None, after=lambda window: None):
    """Iterate each window to the `limit`, or else a number of `iterations`."""
    run = Run()
    starts = [np.zeros(width) for width in ranks.widths]
    for window in range(windows):
        iterates = [Iterate(np.zeros(1), start[None]) for start in starts]
        for iteration in range(1, 200):
            outputs = problem(iterates, window, iteration)
            ranks.show(written=outputs, iterate=iterates)
            converged = all(
                np.linalg.norm(values - sample(old, times)) <= limit * np.linalg.norm(values)
                for (times, values), old in zip(outputs, iterates, strict=True)
            )
            if iteration == iterations or (converged and iterations is None):
                break
            iterates = ranks.iterate()
            run.iterates.append(flat(iterates))
        else:
            raise AssertionError(f"window {window} does not converge")
        ranks.each("accept")
        run.counts.append(iteration)
        run.results.append(outputs)
        starts = [output.values[-1] for output in outputs]
        after(window)
    return run


def run_alone(settings, problem, windows=1, **options):
    return solve(Ranks(settings, problem.widths), problem, windows, **options)
