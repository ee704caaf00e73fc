"""Block quasi-Newton: secants of each solver on its own, from what it saw to what it wrote.

Those hold whatever the scheme and the order of arrivals. Each iteration sums their products over
all ranks once, and all ranks then fit the same models and find the step at which those agree.
"""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from awr_coupling.acceleration.auto.delays import Delays
from awr_coupling.acceleration.auto.field import FACTS, Field
from awr_coupling.acceleration.auto.model import Model, Products, solve
from awr_coupling.acceleration.tracks import NOISE, Group, Track, held, sum_each
from awr_coupling.arrays import Floats

_ROUND_OFF = 1e3 * NOISE
_SMALLEST = 1e-120
"""The inverse of a smaller secant's square could overflow."""
_RESPONSES = 3
_NONE = np.empty(0, np.int32)


class Sizes(NamedTuple):
    """Of each field in one iteration, as root mean squares over the window's time points."""

    output: Floats
    update: Floats
    gap: Floats
    seen_change: Floats
    written_change: Floats
    along: Floats
    """Not a root: the mean product of the gap with the marked one."""


class Learner:
    """Call `observe` and then `fit` once in each iteration."""

    def __init__(self, tracks: Sequence[Track], group: Group, team: Group) -> None:
        self._group, self._team = group, team
        self._ends = [(track.sender, track.receiver) for track in tracks]
        self.fields = {i: Field(box, tracks[i]) for i, box in held(tracks).items()}
        senders, receivers = zip(*self._ends, strict=True)
        self._inputs = {
            name: [index for index, receiver in enumerate(receivers) if receiver == name]
            for name in senders
            if name in receivers
        }
        self._models = {name: Model() for name in self._inputs}
        self._delays: dict[str, Delays] = {}
        self._products: list[Products] = []
        self._on_this_mesh = self._oldest = 0  # The first such `number`, and the first to use now.
        self.points: list[int] = []
        """Each field's time points in a window."""
        self.number = 0
        """Of the iteration, over the whole run."""
        self.is_first = True
        """Whether the next iteration is a window's first."""
        self.peaks: Floats = np.zeros(len(tracks))
        """Each field's largest size so far."""
        self.accepted_updates: Floats = np.zeros(len(tracks))
        self.responses: list[Floats] = []
        """Of the last iterations: the norm of each field's change, as seen and as written."""

    def observe(self, is_repeat: bool) -> Sizes:
        """Read the inboxes, add the secants that end in this iteration, and sum their products.

        It `is_repeat` if all solvers have read the same as in the one before.
        """
        self.number += 1
        for name, model in () if self.is_first else self._models.items():
            model.add(self.number, len(self._delays[name]))
        facts, local = np.zeros((len(self._ends), FACTS)), []
        for index, (sender, receiver) in enumerate(self._ends):
            if (field := self.fields.get(index)) is None:
                rows, columns = (len(self._models.get(name, ())) for name in (receiver, sender))
                local += [np.zeros((rows, rows)), np.zeros((rows, columns)), np.zeros(rows)]
            else:
                facts[index] = field.observe(self._delays.get(receiver), self._delays.get(sender))
                own = field.secants
                local += [own.seen_seen, own.seen_written, own.products(field.gap)]
        facts, *summed = sum_each(self._group, facts, *local)
        self._products = [Products(*summed[k : k + 3]) for k in range(0, len(summed), 3)]
        self._set_delays((facts[:, -2] / facts[:, -1]).astype(int).tolist())
        for name, model in self._models.items():
            values = facts[[name in ends for ends in self._ends], -3].sum()
            model.limit(len(self._delays[name]), values, max(self.points))
        norms = np.sqrt(facts[:, :-4].T)
        if not self.is_first and not is_repeat:
            self.responses = [*self.responses, norms[-2:]][-_RESPONSES:]
        self._oldest = 0 if self.is_first else self._on_this_mesh
        self.is_first = False
        return Sizes._make([*norms, facts[:, -4]])

    def fit(
        self,
        sizes: Sizes,
        oldest: int = 0,
        with_newest: bool = True,
        relaxed: Mapping[int, float] | None = None,
    ) -> dict[str, Floats] | None:
        """Fit the models, forget what they do not need, and return their step if they have one.

        They take the secants from the iteration with the `oldest` number on. The `relaxed` fields
        close so much of their gap, and the step is that of the others.
        """
        numbers = range(max(oldest, self._oldest), self.number + with_newest)
        lengths, products = np.sqrt(self.points), self._products
        round_off = lengths * np.maximum(_ROUND_OFF * sizes.output, _SMALLEST)
        noise = lengths * self.accepted_updates
        for name, inputs in self._inputs.items():
            own = [products[index] for index in inputs]
            self._models[name].fit(own, round_off[inputs], noise[inputs], numbers)
        factors = solve(self._models, self._ends, products, relaxed or {})
        sources = {name: model.forget() for name, model in self._models.items()}
        for index, field in self.fields.items():
            sender, receiver = self._ends[index]
            field.secants.keep(sources.get(receiver, _NONE), sources.get(sender, _NONE))
        # Ranks may differ in their LAPACK, but copies of a vertex must stay the same.
        factors = {name: self._team.agree(own[sources[name]]) for name, own in factors.items()}
        return factors if all(np.isfinite(own).all() for own in factors.values()) else None

    def answer(self, index: int, factors: Mapping[str, Floats]) -> Floats:
        """Return the change that the model expects in a field's output."""
        sender, _ = self._ends[index]
        return self.fields[index].secants.answer(factors.get(sender, np.empty(0)))

    def unknown(self, sizes: Sizes) -> set[str]:
        """Return the solvers whose input has a gap, and of which there is no secant."""
        return {
            name
            for name, inputs in self._inputs.items()
            if not len(self._models[name]) and sizes.gap[inputs].any()
        }

    def surprise(self, sizes: Sizes) -> float:
        """Return by how much more a model has missed than a linear solver would explain.

        That misses only in answer to the input that it had not met: a new direction, or what its
        peer wrote beyond the iterate. Call it after `fit`, in an iteration after the models' step.
        """
        surprises = [0.0]
        for index, (sender, _) in enumerate(self._ends):
            inputs = [k for k in self._inputs.get(sender, ()) if sizes.seen_change[k]]
            if inputs and sizes.written_change[index]:
                beyond = max(
                    (sizes.update[k] - sizes.gap[k]) / sizes.seen_change[k] for k in inputs
                )
                unmet = self._models[sender].novelty + beyond
                surprises.append(sizes.update[index] / sizes.written_change[index] / unmet)
        return float(max(surprises))

    def own_secants(self) -> int:
        """Return how many of this window the models have kept."""
        return sum(int(model.own.sum()) for model in self._models.values())

    def gain(self) -> float:
        """Return how much larger a field's change is as written than as seen, on average.

        It is the largest of the last iterations, and infinite while nothing is known.
        """
        pairs = ([*zip(*response.tolist(), strict=True)] for response in self.responses)
        gains = [
            [out / seen for seen, out in own if seen]
            for own in pairs
            if all(seen or not out for seen, out in own)  # Else it has not gone round yet.
        ]
        return max((math.prod(own) ** (1 / len(own)) for own in gains if own), default=math.inf)

    def end_window(self) -> None:
        self.is_first = True
        for field in self.fields.values():
            field.end_window()
        for model in self._models.values():
            model.end_window()

    def state(self) -> dict[str, Any]:
        return {
            "counts": (self.number, self.points),
            "sizes": (self.peaks, self.accepted_updates, self.responses),
            "models": [model.state() for model in self._models.values()],
            "secants": [field.secants.state() for field in self.fields.values()],
        }

    def restore(self, state: Mapping[str, Any]) -> None:
        self.number, points = state["counts"]
        self._set_delays(points)
        self.peaks, self.accepted_updates, self.responses = state["sizes"]
        parts: list[Any] = [*self._models.values(), *(f.secants for f in self.fields.values())]
        for part, saved in zip(parts, state["models"] + state["secants"], strict=True):
            part.restore(saved)

    def refit(self) -> None:
        """The old mesh's secants serve for one step. Beside new ones, they would only mislead."""
        self._on_this_mesh = self.number + 1
        for field in self.fields.values():
            field.secants.refit()

    def _set_delays(self, points: list[int]) -> None:
        if points != self.points:
            self.points = points
            self._delays = {
                name: Delays(
                    [n for n, ends in zip(points, self._ends, strict=True) if name in ends]
                )
                for name in self._models
            }
