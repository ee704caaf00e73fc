"""Starts processes for a test, with a timeout, and sees to it that none is left behind."""

import contextlib
import os
import signal
import subprocess
import sys
import tempfile
import time
import uuid
from pathlib import Path

import psutil

ROOT = Path(__file__).resolve().parents[2]
AWR = [sys.executable, "-m", "awr_coupling"]
MPIRUN = ["mpirun", "--bind-to", "none"]
_MARK = "AWR_TEST_PROCESS"
_OPEN_MPI = {
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "OMPI_MCA_rmaps_base_oversubscribe": "1",
    "PRTE_MCA_rmaps_default_mapping_policy": ":oversubscribe",
}


def wait_until(condition, timeout=60):
    deadline = time.monotonic() + timeout
    while not condition():
        assert time.monotonic() < deadline, f"waited {timeout} s in vain"
        time.sleep(0.01)


class Started:
    """A command under way. Leaving the `with` block kills it and all that it started."""

    def __init__(self, command, cwd=None, env=None):
        self._mark = uuid.uuid4().hex
        self._log = tempfile.NamedTemporaryFile("ab")  # noqa: SIM115
        # If this process has started MPI, its variables would confuse another mpirun.
        inherited = {k: v for k, v in os.environ.items() if not k.startswith(("OMPI_", "PMIX_"))}
        # The commands of a test allow root for themselves only if they call mpirun directly.
        allowed = _OPEN_MPI if command[0] == "mpirun" else {}
        self.process = subprocess.Popen(
            [str(word) for word in command],
            cwd=cwd,
            env={**inherited, **allowed, **(env or {}), _MARK: self._mark},
            stdin=subprocess.DEVNULL,
            stdout=self._log,
            stderr=subprocess.STDOUT,
            # A test run that was started in the background would pass on its deafness to Ctrl-C.
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        )

    def __enter__(self):
        return self

    def __exit__(self, *error):
        for process in self.family():
            with contextlib.suppress(psutil.Error):
                process.kill()
        self.process.kill()
        self.process.wait()
        self._log.close()

    @property
    def output(self):
        """Standard output and error so far."""
        return Path(self._log.name).read_text(errors="replace")

    def family(self):
        """Return the living processes that descend from this command, orphans too."""
        return [
            process
            for process in psutil.process_iter(["environ"])
            if (process.info["environ"] or {}).get(_MARK) == self._mark
        ]

    def finish(self, timeout=60):
        """Wait for the end, check that nothing outlives it, and return status and output."""
        try:
            status = self.process.wait(timeout)
        except subprocess.TimeoutExpired:
            raise AssertionError(f"still running after {timeout} s:\n{self.output}") from None
        wait_until(lambda: not self.family(), timeout=10)
        return subprocess.CompletedProcess(self.process.args, status, self.output)


def run(command, cwd=None, env=None, timeout=60, check=True):
    """Run a command to its end. Both output streams are in the result's `stdout`."""
    with Started(command, cwd, env) as started:
        result = started.finish(timeout)
    assert not check or result.returncode == 0, result.stdout
    return result
