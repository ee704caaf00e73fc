"""Waiting for a peer that has not turned up yet."""

import logging
import time
from collections.abc import Callable

from awr_coupling.errors import PeerError

_log = logging.getLogger("awr_coupling")
_QUIET_SECONDS = 3.0


class Patience:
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
        self._said: set[str] = set()

    def next_pause(self) -> float:
        """Return how long to sleep before looking again."""
        self._watch()
        waited = time.monotonic() - self._start
        if self._timeout is not None and waited > self._timeout:
            raise PeerError(
                f'"{self._name}" waited {self._timeout:g} s for {self._what}, in vain. Start all '
                "participants, or raise connection-timeout."
            )
        self.remark(f'"{self._name}" is waiting for {self._what}. Ctrl-C stops it.')
        return min(0.001 + waited / 50, 0.05)

    def remark(self, text: str) -> None:
        """Say something once, if the wait has become long."""
        if time.monotonic() - self._start > _QUIET_SECONDS and text not in self._said:
            self._said.add(text)
            _log.warning(text)
