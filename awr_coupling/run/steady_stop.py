"""The choice of all participants to end the run, once every <steady-state> holds."""

import logging
from collections.abc import Sequence

from awr_coupling.config.model import Config
from awr_coupling.config.model.schemes import common_window
from awr_coupling.connection.group import Group
from awr_coupling.schemes.scheme_run import SchemeRun

_log = logging.getLogger("awr_coupling")


class SteadyStop:
    """All ranks meet wherever the windows of all schemes end together."""

    def __init__(
        self, config: Config, name: str, rank: int, everyone: Group, runs: Sequence[SchemeRun]
    ) -> None:
        self._everyone = everyone
        self._runs = runs
        self._clock = runs[0].clock
        watched = [scheme for scheme in config.schemes if scheme.steady_state is not None]
        self._speaks = (name, rank) == (watched[0].leader, 0)
        size, common = runs[0].scheme.window_size, common_window(config.schemes)
        self._stride = round(common / size) if size and common else 1
        self.time: float | None = None
        """When the steady state was reached."""

    def look(self) -> bool:
        """End all schemes if the run is steady, and say so. Call it after a full, uncut window."""
        if self._clock.full_window() % self._stride:
            return False
        now = self._clock.time()
        holds = all(run.steadiness.holds(now) for run in self._runs if run.steadiness)
        if self._everyone.sum([float(not holds)])[0]:
            return False
        self.time = now
        for run in self._runs:
            run.clock.finish()
        return True

    def sum_up(self) -> None:
        if self._speaks and self._clock.finished():
            if self.time is None:
                _log.warning(
                    "The run has ended at t = %g with no steady state.", self._clock.time()
                )
            else:
                _log.warning("The run has reached its steady state at t = %g.", self.time)
