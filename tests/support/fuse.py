"""Kills its own process at a chosen moment of a participant's life."""

import json
import os
import signal
import sys
import threading
from collections import Counter
from pathlib import Path

from support.reactor import Reactor

CONNECTING, STEPPING, STORING, FINALIZING, TIMED = PHASES = (
    "connecting",
    "stepping",
    "writing restart files",
    "finalizing",
    "by the clock",
)
VARIABLE = "AWR_TEST_FUSE"
WITNESS = "killed"
_STORAGE = ("awr_coupling/restart/", "awr_coupling/plugins/state.py")


class Fuse:
    """Counts each call and return in each phase, and burns at the given count or time."""

    def __init__(self, phase=None, moment=None):
        self.counts = Counter()
        self._target = phase, moment
        self._phase = CONNECTING
        self._storing = None
        if phase == TIMED:
            timer = threading.Timer(moment, self._burn)
            timer.daemon = True
            timer.start()
        else:
            sys.setprofile(self._count)

    def _count(self, frame, event, _):
        code = frame.f_code
        if (event, code.co_name) == ("return", "initialize"):
            self._phase = STEPPING
        elif code.co_name in ("close", "finalize") and "awr_coupling" in code.co_filename:
            self._phase = FINALIZING if self._phase == STEPPING else self._phase
        elif event == "call" and self._storing is None and self._phase != CONNECTING:
            self._storing = frame if any(part in code.co_filename for part in _STORAGE) else None
        phase = STORING if self._storing else self._phase
        if event == "return" and frame is self._storing:
            self._storing = None
        self.counts[phase] += 1
        if (phase, self.counts[phase]) == self._target:
            self._burn()

    def _burn(self):
        Path(WITNESS).touch()
        os.kill(os.getpid(), signal.SIGKILL)


class FusedReactor(Reactor):
    """For `awr run`: the environment says which rank is to die, and when."""

    def __init__(self, side: str, *, comm):
        super().__init__(side, comm=comm, result=Path())
        victim, phase, moment = json.loads(os.environ.get(VARIABLE, "[null, null, null]"))
        if victim == [side, comm.rank]:
            Fuse(phase, moment)
