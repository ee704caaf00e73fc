"""Block quasi-Newton: secants of each solver on its own, from what it saw to what it wrote.

Those hold whatever the scheme and the order of arrivals. Each iteration sums their products over
all ranks once, and all ranks then fit the same models and take the step at which those agree.
"""

import math
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from awr_coupling.acceleration.auto.delays import Delays
from awr_coupling.acceleration.auto.field import FACTS, Field
from awr_coupling.acceleration.auto.forecast import Forecast
from awr_coupling.acceleration.auto.model import Model, Products, solve
from awr_coupling.acceleration.fallbacks import Fallback
from awr_coupling.acceleration.stall import Stall
from awr_coupling.acceleration.tracks import NOISE, Group, Iterate, Move, Track, held, sum_each
from awr_coupling.arrays import Floats

_COLD = 0.01
"""The relaxation while a solver has no secant: small, for loops that amplify a hundredfold."""
_ROUND_OFF = 1e3 * NOISE
_OVERSHOOT = 3.0
"""A step went too far if it brings an update of so many times the field's largest size so far."""
_RETREAT = 0.25
_MOST_RETREATS = 2
"""In one window. A field may also be that large by rights, as when a load sets in."""
_RESPONSES = 3
_NONE = np.empty(0, np.int32)


class _Norms(NamedTuple):
    """Of each field, as root mean squares over the window's time points."""

    output: Floats
    update: Floats
    gap: Floats
    seen_change: Floats
    written_change: Floats


class AutoAccelerator:
    def __init__(
        self, tracks: Sequence[Track], group: Group, team: Group, rank: int, guesses: bool
    ) -> None:
        """The `team` is the ranks of this participant, among which this one has its `rank`."""
        self._group, self._team = group, team
        self._ends = [(track.sender, track.receiver) for track in tracks]
        inboxes = held(tracks)
        self._fields = {i: Field(inbox, tracks[i]) for i, inbox in inboxes.items()}
        self.forecasts = {i: Forecast(tracks[i].owned, team, rank) for i in inboxes if guesses}
        senders, receivers = zip(*self._ends, strict=True)
        self._inputs = {
            name: [index for index, receiver in enumerate(receivers) if receiver == name]
            for name in senders
            if name in receivers
        }
        self._models = {name: Model() for name in self._inputs}
        self._points: list[int] = []
        self._delays: dict[str, Delays] = {}
        self._number = 0  # Of the iteration, over the whole run.
        self._peaks: Floats = np.zeros(len(tracks))
        self._accepted_updates: Floats = np.zeros(len(tracks))
        self.responses: list[Floats] = []
        """Of the last iterations: the norm of each field's change, as seen and as written."""
        self.fallbacks: list[Fallback] = []
        self._start_window()

    def iterate(self) -> Mapping[int, Iterate]:
        is_first = self._is_first
        norms, products = self._observe()
        overshoots = (norms.update > _OVERSHOOT * self._peaks) & (self._peaks > 0)
        if not is_first and self._retreats < _MOST_RETREATS and overshoots.any():
            self._retreats += 1
            self.fallbacks.append(Fallback.RETREAT)
            self._fit(norms, products, range(self._number))
            return {index: field.retreat(_RETREAT) for index, field in self._fields.items()}
        self._peaks = np.maximum(self._peaks, np.maximum(norms.output, norms.update))
        oldest = 0
        own = sum(int(model.own.sum()) for model in self._models.values())
        if self._stall.note(norms.output, norms.gap, own):
            self.fallbacks.append(Fallback.FORGETTING)
            oldest = self._number + 1 if self._stall.count % 2 == 0 else 0
        factors = self._fit(norms, products, range(oldest, self._number + 1))
        if factors is None or any(
            not len(self._models[name]) and norms.gap[inputs].any()
            for name, inputs in self._inputs.items()
        ):
            self.fallbacks += [Fallback.RELAXATION] * (factors is None)
            relaxed = _COLD * 10 ** min(self._stall.count, 1) - 1
            return {i: field.correct(relaxed * field.gap) for i, field in self._fields.items()}
        return {i: field.correct(self._answer(i, factors)) for i, field in self._fields.items()}

    def accept(self) -> None:
        norms, products = self._observe()
        self._peaks = np.maximum(self._peaks, norms.output)
        self._accepted_updates = norms.update
        factors = self._fit(norms, products, range(self._number + 1))
        for index, forecast in self.forecasts.items():
            field = self._fields[index]
            correction = 0 * field.gap if factors is None else self._answer(index, factors)
            forecast.note(field.output, field.gap, correction)
        for field in self._fields.values():
            field.end_window()
        misled = any(forecast.misled for forecast in self.forecasts.values())
        self.fallbacks += [Fallback.GUESS] * misled
        for model in self._models.values():
            model.end_window()
        self._start_window()

    def start_iteration(self) -> None:
        """Raw outputs are read only in a loop that damps: one that amplifies would blow them up."""
        damps = [math.prod(written) < math.prod(seen) for seen, written in self.responses]
        for field in self._fields.values():
            field.admit_arrivals(bool(damps) and all(damps))

    def columns(self) -> None:
        return None

    def state(self) -> Any:
        return {
            "counts": (self._number, self._points),
            "sizes": (self._peaks, self._accepted_updates, self.responses),
            "models": [model.state() for model in self._models.values()],
            "secants": [field.secants.state() for field in self._fields.values()],
            "forecasts": [forecast.state() for forecast in self.forecasts.values()],
        }

    def restore(self, state: Any) -> None:
        self._number, points = state["counts"]
        self._set_delays(points)
        self._peaks, self._accepted_updates, self.responses = state["sizes"]
        secants = (field.secants for field in self._fields.values())
        parts: list[Any] = [*self._models.values(), *secants, *self.forecasts.values()]
        stored = state["models"] + state["secants"] + state["forecasts"]
        for part, saved in zip(parts, stored, strict=True):
            part.restore(saved)

    def move(self, move: Move) -> None:
        for index, field in self._fields.items():
            field.secants.move(partial(move, index))
        for index, forecast in self.forecasts.items():
            forecast.move(partial(move, index))

    def refit(self) -> None:
        for field in self._fields.values():
            field.secants.refit()
        for forecast in self.forecasts.values():
            forecast.refit()

    def _start_window(self) -> None:
        self._is_first, self._retreats, self._stall = True, 0, Stall()

    def _observe(self) -> tuple[_Norms, list[Products]]:
        """Read the inboxes, add the secants that end in this iteration, and sum their products."""
        self._number += 1
        for name, model in () if self._is_first else self._models.items():
            model.add(self._number, len(self._delays[name]))
        facts, local = np.zeros((len(self._ends), FACTS)), []
        for index, (sender, receiver) in enumerate(self._ends):
            if (field := self._fields.get(index)) is None:
                rows, columns = (len(self._models.get(name, ())) for name in (receiver, sender))
                local += [np.zeros((rows, rows)), np.zeros((rows, columns)), np.zeros(rows)]
            else:
                facts[index] = field.observe(self._delays.get(receiver), self._delays.get(sender))
                own = field.secants
                local += [own.seen_seen, own.seen_written, own.products(field.gap)]
        facts, *summed = sum_each(self._group, facts, *local)
        self._set_delays((facts[:, -2] / facts[:, -1]).astype(int).tolist())
        for name, model in self._models.items():
            values = facts[[name in ends for ends in self._ends], -3].sum()
            model.limit(len(self._delays[name]), values)
        norms = np.sqrt(facts[:, :-3].T)
        if not self._is_first:
            self.responses = [*self.responses, norms[-2:]][-_RESPONSES:]
        self._is_first = False
        return _Norms(*norms), [Products(*summed[k : k + 3]) for k in range(0, len(summed), 3)]

    def _set_delays(self, points: list[int]) -> None:
        if points != self._points:
            self._points = points
            self._delays = {
                name: Delays(
                    [n for n, ends in zip(points, self._ends, strict=True) if name in ends]
                )
                for name in self._models
            }

    def _fit(
        self, norms: _Norms, products: Sequence[Products], numbers: range
    ) -> dict[str, Floats] | None:
        """Fit the models, forget what they do not need, and return their step if they have one."""
        lengths = np.sqrt(self._points)
        round_off, noise = _ROUND_OFF * lengths * norms.output, lengths * self._accepted_updates
        for name, inputs in self._inputs.items():
            own = [products[index] for index in inputs]
            self._models[name].fit(
                own, round_off[inputs], noise[inputs], numbers, own_only=self._stall.count > 0
            )
        factors = solve(self._models, self._ends, products)
        sources = {name: model.forget() for name, model in self._models.items()}
        for index, field in self._fields.items():
            sender, receiver = self._ends[index]
            field.secants.keep(sources.get(receiver, _NONE), sources.get(sender, _NONE))
        # Ranks may differ in their LAPACK, but copies of a vertex must stay the same.
        factors = {name: self._team.agree(own[sources[name]]) for name, own in factors.items()}
        return factors if all(np.isfinite(own).all() for own in factors.values()) else None

    def _answer(self, index: int, factors: Mapping[str, Floats]) -> Floats:
        """Return the change that the model expects in a field's output."""
        sender, _ = self._ends[index]
        return self._fields[index].secants.answer(factors.get(sender, np.empty(0)))
