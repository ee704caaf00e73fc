"""Gets past the caches of a folder that several hosts share.

An NFS client remembers that a name was not found until it sees that the folder has changed, and it
asks about that only every 30 to 60 s. But it also asks whenever the folder itself is opened.
"""

import contextlib
import os
import time
from pathlib import Path

_FIRST_TOUCH_SECONDS = 0.1


def refresh(folder: Path) -> None:
    """Make this host forget what it has not found in a folder, and that the folder was missing.

    A listing would do the same, but each of a thousand ranks would read a thousand names.
    """
    try:
        _open(folder)
    except FileNotFoundError:
        if folder.parent != folder:
            refresh(folder.parent)
            with contextlib.suppress(OSError):
                _open(folder)
    except OSError:
        pass  # What is done in the folder next will meet the same error, if it matters.


def _open(folder: Path) -> None:
    os.close(os.open(folder, os.O_RDONLY | os.O_DIRECTORY))


class Herald:
    """Shows other hosts that a folder has a new file, by touching it at doubling intervals.

    They go by the folder's time. One that looked just before the file came, within the same tick
    of the server's clock, would otherwise never see a change.
    """

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._start = time.monotonic()
        self._due = _FIRST_TOUCH_SECONDS

    def repeat(self) -> None:
        """Call it all through the wait for those hosts."""
        if (waited := time.monotonic() - self._start) > self._due:
            self._due = 2 * waited
            with contextlib.suppress(OSError):
                os.utime(self._folder)
