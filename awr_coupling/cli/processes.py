"""Starts jobs, reads their output line by line, and stops them with all that they started."""

import codecs
import contextlib
import ctypes
import os
import re
import selectors
import signal
import subprocess
import sys
import time
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from awr_coupling.cli.jobs import Job, Speaker
from awr_coupling.connection import launcher
from awr_coupling.errors import CouplingError

Line = tuple[Speaker, str]

_PR_SET_PDEATHSIG = 1
_SECONDS_TO_END = 1.5


def _die_with_parent() -> None:
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGTERM)


def _process_table() -> Iterator[tuple[int, int, int, int]]:
    """Yield each process with its parent, group and session. Without /proc there are none."""
    for folder in Path("/proc").glob("[0-9]*"):
        with contextlib.suppress(OSError, ValueError):
            after_name = (folder / "stat").read_bytes().rpartition(b")")[2]
            parent, group, session = map(int, after_name.split()[1:4])
            yield int(folder.name), parent, group, session


class Process:
    """A running job."""

    def __init__(self, job: Job, environment: Mapping[str, str]) -> None:
        self.job = job
        self.output, inlet = os.pipe()
        try:
            self._popen = subprocess.Popen(
                job.command,
                cwd=job.directory,
                env={**environment, **job.environment},
                stdin=subprocess.DEVNULL,
                stdout=inlet,
                stderr=inlet,
                start_new_session=True,
                preexec_fn=_die_with_parent,
            )
        except OSError as error:
            os.close(self.output)
            raise CouplingError(
                f"Cannot start {job.speaker}: {error.filename or job.command[0]}: "
                f"{error.strerror}. A script must begin with #! and an interpreter that exists, "
                "and have Unix line ends."
            ) from None
        finally:
            os.close(inlet)
        self._sessions = {self._popen.pid}
        self._decoder = codecs.getincrementaldecoder("utf-8")("replace")
        self._unfinished = ""
        self._pieces: dict[Speaker, str] = {}

    def status(self) -> int | None:
        return self._popen.poll()

    def lines(self, chunk: bytes) -> Iterator[Line]:
        """Yield the lines that a chunk completes, each with its speaker. An empty one ends all."""
        *lines, self._unfinished = (self._unfinished + self._decoder.decode(chunk)).split("\n")
        if not chunk and self._unfinished:
            lines.append(self._unfinished)
        for line in lines:
            yield self._untag(line) if self.job.ranks else (self.job.speaker, line)
        if not chunk:
            yield from ((speaker, text) for speaker, text in self._pieces.items() if text)

    def _untag(self, line: str) -> Line:
        """mpirun tags each piece that a rank writes, so a line may hold pieces of several."""
        speaker, position = self.job.speaker, 0
        for tag in re.finditer(self.job.tag, line):
            rank = int(tag[1])
            if rank < len(self.job.ranks):
                self._pieces[speaker] = self._pieces.get(speaker, "") + line[position : tag.start()]
                speaker, position = self.job.ranks[rank], tag.end()
        return speaker, self._pieces.pop(speaker, "") + line[position:]

    def send(self, signal_number: int) -> None:
        """Signal all processes of the job. Ranks have groups, or sessions, of their own."""
        table = list(_process_table())
        while True:
            members = {pid for pid, _, _, session in table if session in self._sessions}
            started = {session for _, parent, _, session in table if parent in members}
            if started <= self._sessions:
                break
            self._sessions |= started
        for group in {self._popen.pid} | {group for pid, _, group, _ in table if pid in members}:
            with contextlib.suppress(OSError):
                os.killpg(group, signal_number)

    def reap(self) -> None:
        self.send(signal.SIGKILL)
        self._popen.wait()


class Processes:
    """The jobs of a run. When the `with` block is left, none of their processes remains."""

    def __init__(self, jobs: Sequence[Job], environment: Mapping[str, str]) -> None:
        self._jobs = jobs
        # A solver that starts MPI on its own is not to take itself for a task of that srun.
        in_shell = launcher.in_srun_shell()
        self._environment = launcher.without_step(environment) if in_shell else environment
        self._selector = selectors.DefaultSelector()
        self.all: list[Process] = []

    def __enter__(self) -> "Processes":
        try:
            for job in self._jobs:
                self.all.append(process := Process(job, self._environment))
                self._selector.register(process.output, selectors.EVENT_READ, process)
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *error: object) -> None:
        for process in self.all:
            process.reap()
            os.close(process.output)
        self._selector.close()

    def running(self) -> bool:
        return any(process.status() is None for process in self.all)

    def read(self, seconds: float) -> Iterator[Line]:
        """Yield all output that is there, after waiting this long at most for some."""
        if not self._selector.get_map():  # All have closed their output, and are about to end.
            seconds = min(seconds, 0.002)
        for key, _ in self._selector.select(seconds):
            chunk = os.read(key.fd, 1 << 20)
            if not chunk:
                self._selector.unregister(key.fd)
            yield from key.data.lines(chunk)

    def read_while_running(self, seconds: float) -> Iterator[Line]:
        """Yield output until all jobs have ended, or for this long at most."""
        deadline = time.monotonic() + seconds
        while self.running() and time.monotonic() < deadline:
            yield from self.read(0.02)

    def read_to_end(self, seconds: float) -> Iterator[Line]:
        """Yield output until all have closed theirs, or for this long at most."""
        deadline = time.monotonic() + seconds
        while self._selector.get_map() and time.monotonic() < deadline:
            yield from self.read(0.02)

    def stop(self) -> Iterator[Line]:
        """End all jobs, politely at first, and yield the rest of their output."""
        yield from self.read(0)
        # Stopped during its own abort, mpirun may crash with a trace that buries the cause.
        muted = any(each.job.speaker.is_launcher and each.status() is None for each in self.all)
        yield from (line for line in self._end_all() if not (muted and line[0].is_launcher))

    def _end_all(self) -> Iterator[Line]:
        for process in self.all:
            process.send(signal.SIGTERM)
        yield from self.read_while_running(_SECONDS_TO_END)
        for process in self.all:
            process.reap()
        for _ in range(2):  # What the pipes hold, and then their ends.
            yield from self.read(0)
