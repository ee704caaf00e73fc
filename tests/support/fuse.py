"""Kills its own process at a chosen moment of a participant's life."""

import atexit
import json
import os
import signal
import sys
import threading
import time
from collections import Counter
from contextlib import contextmanager
from pathlib import Path

from awr_coupling.output.timing import Timing

PHASES = (
    CONNECTING := "connection",
    MESHES := "meshes",
    MAPPINGS := "mappings",
    LINKS := "links",
    RESUMING := "resuming",
    SETTING_UP := "rest of the set-up",
    STEPPING := "stepping",
    STORING := "restart files",
    FINALIZING := "finalizing",
    TIMED := "by the clock",
)
VARIABLE = "AWR_TEST_FUSE"
"""Holds `COUNT`, or the victim, the phase and the moment as JSON."""
COUNT = "count"
WITNESS = "killed"
"""This file and those of the counts lie beside the working directory."""
_STORAGE = ("awr_coupling/restart/", "awr_coupling/plugins/state.py")


def arm(side, rank):
    """Do as the environment says. Return the fuse, if it is only to count."""
    order = os.environ.get(VARIABLE)
    if order == COUNT:
        fuse = Fuse(f"{side}{rank}")
        atexit.register(fuse.write_counts)
        return fuse
    if order is not None:
        victim, phase, moment = json.loads(order)
        if victim == [side, rank]:
            Fuse(f"{side}{rank}", phase, moment)
    return None


class Fuse:
    """Counts each call and return in each phase, and burns at the given count or time."""

    def __init__(self, name, phase=None, moment=None):
        self._name, self._folder = name, Path.cwd().parent
        self._counts = Counter()
        self._target = phase, moment
        self._phase = CONNECTING
        self._storing = None
        self._armed = time.monotonic()
        if phase == TIMED:
            timer = threading.Timer(moment, self._burn)
            timer.daemon = True
            timer.start()
        else:
            self._follow_the_set_up()
            sys.setprofile(self._count)

    def write_counts(self):
        counts = {**self._counts, TIMED: time.monotonic() - self._armed}
        (self._folder / f"{self._name}.json").write_text(json.dumps(counts))

    def _follow_the_set_up(self):
        """Its phases are those that the library times. The first of these ends the connection."""
        timed = Timing.phase

        @contextmanager
        def phase(timing, name):
            outer, is_own = self._phase, name in (MESHES, MAPPINGS, LINKS, RESUMING)
            if is_own:
                self._phase = name
            with timed(timing, name):
                yield
            if is_own:
                self._phase = SETTING_UP if outer == CONNECTING else outer

        Timing.phase = phase

    def _count(self, frame, event, _):
        code = frame.f_code
        if (event, code.co_name) == ("return", "initialize"):
            self._phase = STEPPING
        elif code.co_name in ("close", "finalize") and "awr_coupling" in code.co_filename:
            self._phase = FINALIZING if self._phase == STEPPING else self._phase
        elif event == "call" and self._storing is None and self._phase in (STEPPING, FINALIZING):
            self._storing = frame if any(part in code.co_filename for part in _STORAGE) else None
        phase = STORING if self._storing else self._phase
        if event == "return" and frame is self._storing:
            self._storing = None
        self._counts[phase] += 1
        if (phase, self._counts[phase]) == self._target:
            self._burn()

    def _burn(self):
        (self._folder / WITNESS).touch()
        os.kill(os.getpid(), signal.SIGKILL)
