"""What the benchmark's solvers share. They use only preCICE's API, and run on either library."""

import importlib
import json
import re
import sys
import time
from pathlib import Path
from typing import Any


def peak_memory() -> int:
    """Return bytes. getrusage would count those of the process that started this one."""
    status = Path("/proc/self/status").read_text()
    return 1024 * int(re.findall(r"VmHWM:\s*(\d+)", status)[0])


class Job:
    """A solver's task, from the command line `MODULE PARTICIPANT OPTIONS`, and its findings."""

    def __init__(self) -> None:
        module, self.name, options = sys.argv[1:]
        self.options: dict[str, Any] = json.loads(options)
        self.peer = "Second" if self.name == "First" else "First"
        self.mesh = f"{self.name}-Mesh"
        self.writes, self.reads = f"{self.name}-Data", f"{self.peer}-Data"
        self._library = importlib.import_module(module)
        self._findings: dict[str, Any] = {}

    def start(self) -> Any:
        self._findings["memory_before"] = peak_memory()
        self.mark("started")
        return self._library.Participant(self.name, "config.xml", 0, 1)

    def mark(self, event: str) -> None:
        """Note the time, on a clock that all processes share."""
        self._findings[event] = time.monotonic()

    def finish(self, participant: Any, **findings: Any) -> None:
        participant.finalize()
        self.mark("finished")
        self._findings.update(findings, memory=peak_memory())
        Path(f"{self.name}.json").write_text(json.dumps(self._findings))
