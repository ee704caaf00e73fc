"""The ranks' choice of the last window that they can finish before a time of day.

They look at the clock together, but only after some of the windows: a meeting after each would make
a participant that only sends take turns with its receiver.
"""

import math
import os
import time

from awr_coupling.connection.group import Group
from awr_coupling.errors import RestartError

STOP_VARIABLE = "AWR_STOP_AT"
_LONGEST_STRIDE = 100
"""Windows between two looks at the clock."""
_SLOWDOWN = 8
"""The next look comes in time even if the windows until then take this many times as long."""
_LAST_WINDOW = 1.5
"""A window is begun only if there is time for this many."""


def requested() -> float | None:
    """Return the time by which this process is asked to stop, in seconds since 1970."""
    if not (text := os.environ.get(STOP_VARIABLE, "")):
        return None
    try:
        if 0 <= (seconds := float(text)) < math.inf:
            return seconds
    except ValueError:
        pass
    raise RestartError(
        f'{STOP_VARIABLE} is "{text}", but must be a time in seconds since 1970, as from '
        "date -d '+2 hours' +%s."
    )


class TimeLimit:
    def __init__(self, everyone: Group, stop_at: float, window: int) -> None:
        """`window` is the last one that is done."""
        self._everyone = everyone
        self._stop_at = stop_at
        self._stride = 1
        self._next_look = window + 1
        self._last_look = time.monotonic()

    def is_reached(self, window: int) -> bool:
        """All ranks call this at the end of each window, and all get the same answer."""
        if window < self._next_look:
            return False
        self._everyone.sum([0.0])  # The clock counts once the slowest is here.
        now = time.monotonic()
        pace, self._last_look = (now - self._last_look) / self._stride, now
        stride = next_stride(self._stride, pace, self._stop_at - time.time())
        self._stride = int(self._everyone.agree([stride])[0])
        self._next_look = window + self._stride
        return self._stride == 0


def next_stride(last: int, pace: float, left: float) -> int:
    """Return how many more windows to begin, if each takes `pace` of the `left` seconds."""
    if left <= _LAST_WINDOW * pace:
        return 0
    safe = left / (_SLOWDOWN * pace) if pace else math.inf
    return max(1, int(min(safe, 2 * last, _LONGEST_STRIDE)))
