"""<acceleration:auto/>: a guess for each window, a model of each solver, and a way out."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from awr_coupling.acceleration.auto.course import Course
from awr_coupling.acceleration.auto.forecast import Forecast
from awr_coupling.acceleration.auto.learner import Learner
from awr_coupling.acceleration.fallbacks import Fallback
from awr_coupling.acceleration.tracks import Group, Guidance, Iterate, Move, Observed, Sight, Track


class AutoAccelerator:
    def __init__(
        self,
        tracks: Sequence[Track],
        participants: Sequence[str],
        group: Group,
        team: Group,
        rank: int,
        guesses: bool,
    ) -> None:
        """The `team` is the ranks of this participant, among which this one has its `rank`."""
        place = participants.index
        self._places = [(place(track.sender), place(track.receiver)) for track in tracks]
        self._is_serial = any(track.sight is Sight.OUTPUT for track in tracks)
        self._learner = learner = Learner(tracks, group, team)
        self.forecasts = {
            i: Forecast(tracks[i].owned, team, rank) for i in learner.fields if guesses
        }
        self.fallbacks: list[Fallback] = []
        self.guidance = Guidance(np.zeros(len(tracks)), None)
        """The judge's view of the iteration that `iterate` is to follow."""
        self._course = self._new_course()

    def iterate(self) -> Mapping[int, Iterate]:
        limits, raw = self.guidance
        return self._course.step(limits) if raw is None else self._course.confirm(raw)

    def accept(self) -> None:
        learner, sizes, held = self._learner, self._course.take(), self._course.held_updates
        learner.peaks = np.maximum(learner.peaks, sizes.output)
        learner.accepted_updates = np.maximum(sizes.update, held)
        # The secant of an iteration that only confirms is mostly noise.
        factors = learner.fit(sizes, with_newest=not held.any())
        for index, forecast in self.forecasts.items():
            field = learner.fields[index]
            correction = 0 * field.gap if factors is None else learner.answer(index, factors)
            forecast.note(field.output, field.gap, correction)
        misled = any(forecast.misled for forecast in self.forecasts.values())
        self.fallbacks += [Fallback.GUESS] * misled
        self.end_window()

    def end_window(self) -> None:
        """Keep the window's secants, as older ones. It need not have been accepted."""
        self._learner.end_window()
        self._course = self._new_course()

    def observe(self) -> Observed:
        """Look at an iteration before it is judged. A window's first leaves the state as it is."""
        if not self._learner.is_first:
            self._course.observe()
        return Observed(self._learner.responses, self._course.noise)

    def start_iteration(self) -> None:
        """Raw outputs are read only in a loop that damps: one that amplifies would blow them up."""
        learner = self._learner
        for field in learner.fields.values():
            if field.may_see_arrivals:
                damps = all(seen.all() for seen, _ in learner.responses) and learner.gain() < 1
                field.admit_arrivals(damps and not self._course.needs_exact_reads)

    def columns(self) -> None:
        return None

    def state(self) -> Any:
        forecasts = [forecast.state() for forecast in self.forecasts.values()]
        return {**self._learner.state(), "forecasts": forecasts}

    def restore(self, state: Any) -> None:
        self._learner.restore(state)
        for forecast, saved in zip(self.forecasts.values(), state["forecasts"], strict=True):
            forecast.restore(saved)

    def move(self, move: Move) -> None:
        for index, field in self._learner.fields.items():
            field.secants.move(partial(move, index))
        for index, forecast in self.forecasts.items():
            forecast.move(partial(move, index))

    def refit(self) -> None:
        self._learner.refit()
        for forecast in self.forecasts.values():
            forecast.refit()

    def _new_course(self) -> Course:
        return Course(self._learner, self._places, self._is_serial, self.fallbacks)
