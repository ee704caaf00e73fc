"""A stand-in for a library that costs nothing: no data move, and no solver waits for the other.

The two start together, and repeat one window as often as the options say. No coupling that takes
these steps can be faster on the same machine.
"""

import contextlib
import json
import math
import os
import sys
from pathlib import Path
from typing import Any

import numpy as np


class Participant:
    def __init__(self, name: str, *ignored: object) -> None:
        options = json.loads(sys.argv[-1])
        self._per_window: int = options["steps"]
        self._left: int = options["iterations"] * self._per_window
        meeting = Path("meeting")
        with contextlib.suppress(FileExistsError):
            os.mkfifo(meeting)
        meeting.open("r" if name == "First" else "w").close()

    def set_mesh_vertices(self, mesh: str, points: Any) -> Any:
        return np.ones(len(points))

    def read_data(self, mesh: str, data: str, ids: Any, time: float) -> Any:
        return ids

    def get_max_time_step_size(self) -> float:
        return math.inf

    def advance(self, step_size: float) -> None:
        self._left -= 1

    def is_coupling_ongoing(self) -> bool:
        return self._left > 0

    def requires_writing_checkpoint(self) -> bool:
        return self._left % self._per_window == 0

    def requires_reading_checkpoint(self) -> bool:
        return self.is_coupling_ongoing() and self.requires_writing_checkpoint()

    def is_time_window_complete(self) -> bool:
        return not self.is_coupling_ongoing()

    def _nothing(self, *ignored: object) -> None:
        pass

    requires_initial_data = write_data = initialize = finalize = _nothing
