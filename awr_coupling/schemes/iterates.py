"""The iterates that the runtime does not make itself: first guesses, and accelerated ones."""

import copy
import logging
from collections.abc import Callable, Mapping, Sequence
from contextlib import nullcontext
from functools import partial
from typing import Any

import numpy as np

from awr_coupling._native import Hub
from awr_coupling.acceleration import accelerator
from awr_coupling.acceleration.auto.accelerator import AutoAccelerator
from awr_coupling.acceleration.bounds import clamp
from awr_coupling.acceleration.fallbacks import Fallback
from awr_coupling.acceleration.one_thread import one_thread
from awr_coupling.acceleration.predictor import Predictor
from awr_coupling.acceleration.tracks import (
    Group,
    Guidance,
    Inbox,
    Iterate,
    Move,
    Observed,
    Track,
    held,
)
from awr_coupling.acceleration.units import in_unit, unit_for
from awr_coupling.config.model import Bounds
from awr_coupling.schemes.measures import Norms
from awr_coupling.schemes.ports import WiredScheme
from awr_coupling.schemes.rules import sight_of

_log = logging.getLogger("awr_coupling")


class Iterates:
    """Acts on the inboxes of one scheme, before and after its lane moves on."""

    def __init__(self, wired: WiredScheme, team: Group, rank: int) -> None:
        self._scheme = scheme = wired.scheme
        self._clock = wired.lane.clock()
        self._receivers = wired.receivers
        own = {port.index: (r, port.owned * port.components) for port, r in wired.receivers}
        self._tracks = tracks = [
            Track(
                item.name,
                item.sender,
                item.receiver,
                box,
                size,
                sight_of(scheme, item.receiver),
                item.bounds,
            )
            for index, item in enumerate(scheme.exchanges)
            for box, size in [own.get(index, (None, 0))]
            if scheme.accelerates(item)
        ]
        self._inboxes = held(tracks)
        self._indices = [i for i, item in enumerate(scheme.exchanges) if scheme.accelerates(item)]
        self._units = [1.0] * len(tracks)
        self._sizes = [0.0] * len(tracks)  # Each track's largest in this window.
        self._groups, self._rank = (wired.group, team), rank
        self._create_accelerator()
        self._before_window: Any = None
        """The accelerator's state, if the window may be retried and has begun to change it."""
        order = scheme.predictor_order
        self._predictors = [(Predictor(order), r) for _, r in wired.receivers if order]
        self._bounds: dict[object, Bounds | None] = {
            r: p.exchange.bounds for p, r in wired.receivers
        }
        self._next: Mapping[int, Iterate] = {}
        if scheme.estimates_relaxation:
            for _, receiver in wired.receivers:
                receiver.keep_seen()

    def _create_accelerator(self) -> None:
        scheme, (group, team) = self._scheme, self._groups
        tracks = [*map(in_unit, self._tracks, self._units)]
        self._scaled = held(tracks)
        guesses = scheme.window_size is not None  # A guess needs its window's length.
        self._auto = None
        if scheme.is_auto:
            order = scheme.participants
            self._auto = AutoAccelerator(tracks, order, group, team, self._rank, guesses)
        self._accelerator = self._auto or accelerator.create(scheme, tracks, group)

    def take_initial(self, hub: Hub) -> None:
        exchanges = self._scheme.exchanges
        for port, receiver in self._receivers:
            start, own = receiver.take_initial(hub), port.exchange
            # As in preCICE, one initialized exchange initializes all that go the same way. Without
            # that, the values at the start still come with the substeps of the first iteration.
            same_way = [
                e for e in exchanges if (e.sender, e.receiver) == (own.sender, own.receiver)
            ]
            guess = start if any(e.initialize for e in same_way) else np.zeros_like(start)
            receiver.start_window(self._clock, start if own.substeps else guess, guess)

    def observe(self, norms: Sequence[Norms]) -> Observed | None:
        """Look at an iteration that is complete. Return what `auto` can tell its judge."""
        if self._accelerator is not None:
            self._choose_units(norms)
        if self._auto is None:
            return None
        with one_thread():
            responses, noise = seen = self._auto.observe()
        if self._units.count(1) == len(self._units):
            return seen
        return Observed([each * self._units for each in responses], noise * self._units)

    def learn(self, accepted: bool, guidance: Callable[[], Guidance]) -> None:
        """Act on an iteration that has been judged."""
        if accepted:
            for predictor, receiver in self._predictors:
                predictor.note(receiver)
        if self._accelerator is None:
            return
        with one_thread() if self._auto else nullcontext():
            if accepted:
                self._before_window = None
                self._accelerator.accept()
                return
            if self._scheme.adaptation is not None and self._before_window is None:
                self._before_window = copy.deepcopy(self._accelerator.state())
            if self._auto is not None:
                limits, raw = guidance()
                self._auto.guidance = Guidance(limits / self._units, raw)
            self._next = self._accelerator.iterate()

    def _choose_units(self, norms: Sequence[Norms]) -> None:
        """In other units, the accelerator starts anew."""
        self._sizes = [
            max(size, norms[index].largest_value, norms[index].largest_update)
            for size, index in zip(self._sizes, self._indices, strict=True)
        ]
        if (units := [*map(unit_for, self._sizes, self._units)]) != self._units:
            self._units, self._before_window = units, None
            self._create_accelerator()

    def leave_window(self, was_sound: bool) -> None:
        """Undo what was learnt from a window that has failed.

        `auto` keeps its secants if the window `was_sound`, and only ran out of iterations.
        """
        saved, self._before_window = self._before_window, None
        if was_sound and self._auto is not None:
            self._auto.end_window()
        elif saved is not None:
            self._create_accelerator()  # A state leaves out what lasts only through a window.
            assert self._accelerator is not None
            self._accelerator.restore(saved)

    def start_iteration(self) -> None:
        iterates, self._next = self._next, {}
        for place, iterate in iterates.items():
            self._scaled[place].set_previous(*iterate)
        if self._auto is not None:
            self._auto.start_iteration()

    def start_window(self) -> None:
        self._sizes = [0.0] * len(self._sizes)
        for predictor, receiver in self._predictors:
            if (guess := predictor.guess(self._clock.window_length())) is not None:
                self._start_from(receiver, guess)
        if self._auto is not None:
            for place, forecast in self._auto.forecasts.items():
                with one_thread():
                    guess = forecast.guess(self._clock.window_length())
                if guess is not None:
                    values = guess.values * self._units[place]
                    self._start_from(self._inboxes[place], Iterate(guess.times, values))
            self._auto.start_iteration()

    def _start_from(self, inbox: Inbox, guess: Iterate) -> None:
        times, values = guess
        if (bounds := self._bounds[inbox]) is not None:
            start = inbox.output(np.zeros(1))[0]  # After a remesh, the guess's own may overshoot.
            values = start + clamp(bounds, start, values - start)
        inbox.set_previous(times, values)

    def guessed(self) -> dict[int, float]:
        """Return how far `auto`'s guess moves each exchange that this rank receives."""
        forecasts = {} if self._auto is None else self._auto.forecasts
        return {place: each.reach() * self._units[place] for place, each in forecasts.items()}

    def take_fallbacks(self) -> Sequence[Fallback]:
        """Return those since the last call."""
        if self._accelerator is None or not self._accelerator.fallbacks:
            return ()
        taken = self._accelerator.fallbacks.copy()
        self._accelerator.fallbacks.clear()
        return taken

    def columns(self) -> tuple[int, int, int] | None:
        return None if self._accelerator is None else self._accelerator.columns()

    def state(self) -> dict[str, Any]:
        """Return all that a window needs of those before it. Call it at the window's start."""
        return {
            "starts": [receiver.output(np.zeros(1))[0] for _, receiver in self._receivers],
            "method": repr((self._scheme.acceleration, self._scheme.predictor_order)),
            "units": self._units,
            "accelerator": None if self._accelerator is None else self._accelerator.state(),
            "predictors": [predictor.state() for predictor, _ in self._predictors],
        }

    def moved_state(self, move: Move) -> dict[str, Any]:
        """Return the `state` on new meshes. `move` takes an exchange's index and values."""
        indices = self._indices
        if self._accelerator is not None:
            self._accelerator.move(lambda track, values: move(indices[track], values))
        for (predictor, _), (port, _) in zip(self._predictors, self._receivers, strict=False):
            predictor.move(partial(move, port.index))
        state = self.state()
        starts = zip(self._receivers, state["starts"], strict=True)
        return {
            **state,
            "starts": [move(p.index, start) for (p, _), start in starts],
            "moved": True,
        }

    def restore(self, state: Mapping[str, Any], speaks: bool) -> None:
        for (_, receiver), start in zip(self._receivers, state["starts"], strict=True):
            receiver.start_window(self._clock, start, start)
        if state["method"] != repr((self._scheme.acceleration, self._scheme.predictor_order)):
            if speaks:
                _log.warning("The acceleration or predictor has changed, so it starts anew.")
            return
        if (units := state.get("units", self._units)) != self._units:
            self._units = units
            self._create_accelerator()
        if self._accelerator is not None:
            self._accelerator.restore(state["accelerator"])
            if state.get("moved"):
                self._accelerator.refit()
        for (predictor, _), saved in zip(self._predictors, state["predictors"], strict=True):
            predictor.restore(saved)
