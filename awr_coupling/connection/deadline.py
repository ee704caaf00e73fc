"""What a long wait says, and when it is given up."""

import logging
import time
from collections.abc import Callable, Mapping, Sequence
from datetime import datetime, timedelta

from awr_coupling.errors import PeerError

_log = logging.getLogger("awr_coupling")
_QUIET_SECONDS = 3.0
_FIRST_REMINDER_SECONDS = 10.0
_MOST_NAMED = 4


class Deadline:
    """Says whom a participant waits for and where, and gives up after the configured time."""

    def __init__(
        self, name: str, what: str, timeout: float | None, watch: Callable[[], None] = lambda: None
    ) -> None:
        """`watch` is called all through the wait, and may raise to end it."""
        self._name = name
        self._what = what
        self._timeout = timeout
        self._watch = watch
        self._start = time.monotonic()
        self._since = _since(0)
        self._said: set[str] = set()

    def waited(self) -> float:
        return time.monotonic() - self._start

    def is_long(self) -> bool:
        """Return whether the wait has become long, or has used half of its time."""
        return self.waited() > min(_QUIET_SECONDS, (self._timeout or float("inf")) / 2)

    def next_pause(self) -> float:
        """Return how long to sleep before looking again."""
        self._watch()
        waited = self.waited()
        if self._timeout is not None and waited > self._timeout:
            raise PeerError(
                f'"{self._name}" waited {self._timeout:g} s for {self._what}, in vain. Start all '
                "participants, or raise connection-timeout."
            )
        self.remark(f'"{self._name}" is waiting for {self._what}, {self._since}. Ctrl-C stops it.')
        return min(0.001 + waited / 50, 0.05)

    def remark(self, text: str) -> None:
        """Say something once, if the wait has become long."""
        if self.waited() > _QUIET_SECONDS and text not in self._said:
            self._said.add(text)
            _log.warning(text)


class Reminder:
    """Speaks for a rank's waits on its links.

    Each line doubles the length of the wait that draws the next, for the rest of the run. So a
    peer with long steps draws a few lines in all, and one that has stopped draws more.
    """

    def __init__(self, name: str, rank: int, size: int) -> None:
        self._name = name
        self._who = f'"{name}"' if size == 1 else f'Rank {rank} of "{name}"'
        # The ranks of a participant tend to wait together, so rank 0 speaks first.
        self._due = _FIRST_REMINDER_SECONDS * (1 if rank == 0 else 2)
        self._timeouts: Mapping[str, float | None] = {}
        self._arrivals: dict[str, Deadline] = {}

    def expect_arrivals(self, timeouts: Mapping[str, float | None]) -> None:
        """From now on, a wait for one of these is for its call of `initialize`, and has a limit."""
        self._timeouts, self._arrivals = timeouts, {}

    def __call__(self, waited: float, awaited: Sequence[str]) -> None:
        if late := [whom for whom in awaited if whom in self._timeouts]:
            for whom in late:
                deadline = Deadline(
                    self._name, f"{whom} to call initialize()", self._timeouts[whom]
                )
                self._arrivals.setdefault(whom, deadline).next_pause()
        elif waited >= self._due:
            self._due = 2 * waited
            more = len(awaited) - _MOST_NAMED
            whom = " and ".join([*awaited[:_MOST_NAMED], *[f"{more} more"] * (more > 0)])
            _log.warning(
                "%s is waiting for %s, %s (%.0f s). If that is more than its work can take, see "
                "whether it is stopped or stuck.",
                self._who,
                whom or "its peers",
                _since(waited),
                waited,
            )


def _since(seconds_ago: float) -> str:
    return f"since {datetime.now() - timedelta(seconds=seconds_ago):%Y-%m-%d %H:%M:%S}"
