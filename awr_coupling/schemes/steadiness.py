"""Follows one scheme's <steady-state>, as far as this participant can see it."""

from collections.abc import Mapping

import numpy as np

from awr_coupling._native import Receiver
from awr_coupling.config.model.schemes import Rate, SteadyState
from awr_coupling.connection.group import Group
from awr_coupling.schemes.ports import WiredScheme

_SOLVER = "solver"
_ROUND_OFF = 1e-12


class Steadiness:
    """A rate is taken by the participant that receives its data, and a solver speaks for itself."""

    def __init__(self, settings: SteadyState, wired: WiredScheme, name: str, team: Group) -> None:
        self._settings = settings
        self._team = team
        self._rates = [
            (rate, receiver, port.owned * port.components)
            for rate in settings.rates
            for port, receiver in wired.receivers
            if port.exchange == wired.scheme.judged_by(rate.name)
        ]
        own = [repr(rate) for rate, _, _ in self._rates] + [_SOLVER] * (name in settings.solvers)
        self._streaks = dict.fromkeys(own, 0)
        """For how many windows in a row each condition has held."""

    def note(self, converged: bool, reported: bool) -> None:
        """All ranks call this at a window's end, with whether their solver has reported."""
        holds = {repr(rate): self._is_slow(rate, box, owned) for rate, box, owned in self._rates}
        if _SOLVER in self._streaks:
            holds[_SOLVER] = not self._team.sum([float(not reported)])[0]
        self._streaks = {
            key: streak + 1 if converged and holds[key] else 0
            for key, streak in self._streaks.items()
        }

    def holds(self, time: float) -> bool:
        settings = self._settings
        is_late_enough = time >= settings.min_time * (1 - _ROUND_OFF)
        return is_late_enough and all(n >= settings.windows for n in self._streaks.values())

    def state(self) -> dict[str, int]:
        return self._streaks

    def restore(self, state: Mapping[str, int]) -> None:
        """A condition that is new, or has another limit, starts to count anew."""
        self._streaks = {key: state.get(key, 0) for key in self._streaks}

    def _is_slow(self, rate: Rate, receiver: Receiver, owned: int) -> bool:
        """All time points count, or an oscillation with the window's period would be missed."""
        times = receiver.times()
        values = receiver.output(times)[:, :owned]
        values[1:] -= values[0]
        size, *changes = np.sqrt(self._team.sum(np.einsum("ij,ij->i", values, values))).tolist()
        allowed = max(rate.absolute, rate.relative * size) * float(times[-1])
        return bool(max(changes) <= allowed < np.inf)
