"""Waiting for a peer that has not turned up yet."""

import logging
import time

from awr_coupling.errors import PeerError

_log = logging.getLogger("awr_coupling")
_QUIET_SECONDS = 3.0


class Patience:
    """Says whom a participant waits for and where, and gives up after the configured time."""

    def __init__(self, name: str, peer: str, place: str, timeout: float | None) -> None:
        self._what = f'"{peer}" {place}'
        self._name = name
        self._timeout = timeout
        self._start = time.monotonic()
        self._announced = False

    def next_pause(self) -> float:
        """Return how long to sleep before looking again."""
        waited = time.monotonic() - self._start
        if self._timeout is not None and waited > self._timeout:
            raise PeerError(
                f'"{self._name}" waited {self._timeout:g} s for {self._what}, in vain. Start both '
                "participants, or raise connection-timeout."
            )
        if waited > _QUIET_SECONDS and not self._announced:
            self._announced = True
            _log.warning('"%s" is waiting for %s. Ctrl-C stops it.', self._name, self._what)
        return min(0.001 + waited / 50, 0.05)
