"""Runs the generic solver as all participants of a configuration, in processes that are reused."""

import hashlib
import os
import pickle
import signal
import socket
import subprocess
import tempfile
import time
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from multiprocessing.connection import Connection, wait
from pathlib import Path

from configuration_plans import Configuration, Plan, Variant
from libraries import SOLVERS, Library
from together import ONE_THREAD, QUICK_MPI

Note = tuple[str, str, bytes]
"""When the solver learnt something, what it is, and its doubles."""

_START_SECONDS = 120
_LOCAL_MPI = {
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "OMPI_MCA_rmaps_base_oversubscribe": "1",
    "PRTE_MCA_rmaps_default_mapping_policy": ":oversubscribe",
    "OMPI_MCA_hwloc_base_binding_policy": "none",
    "OMPI_MCA_mpi_yield_when_idle": "1",
    "OMPI_MCA_pml": "ob1",
    "OMPI_MCA_btl": "^tcp,openib,ofi,uct",
    "OMPI_MCA_oob_tcp_if_include": "lo",
}


@dataclass(frozen=True)
class Run:
    notes: dict[tuple[str, int], list[Note]] = field(default_factory=dict)
    """By participant and half of its meshes."""
    failed_in: str = ""
    """One of "configuration", "run" and "time", if it has failed."""
    error: str = ""


class Team:
    """The processes of one participant."""

    def __init__(self, library: Library, ranks: int, scratch: Path) -> None:
        self.ranks = ranks
        self.links: list[Connection] = []
        self._pids: list[int] = []
        folder = Path(tempfile.mkdtemp(dir=scratch))
        self._log, address = folder / "output", str(folder / "socket")
        command = [library.python, str(SOLVERS / "generic.py"), library.module, str(ranks), address]
        mpi = QUICK_MPI if ranks == 1 else _LOCAL_MPI
        with socket.socket(socket.AF_UNIX) as listener, self._log.open("w") as log:
            listener.bind(address)
            listener.listen()
            self._process = subprocess.Popen(
                command if ranks == 1 else ["mpirun", "-n", str(ranks), *command],
                cwd=folder,
                env=mpi | dict(os.environ) | ONE_THREAD | {"TMPDIR": str(folder)},
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=subprocess.STDOUT,
            )
            end = time.monotonic() + _START_SECONDS
            while len(self.links) < ranks:
                if wait([listener], 0.2):
                    self.links.append(Connection(listener.accept()[0].detach()))
                    self._pids.append(self.links[-1].recv())
                elif self._process.poll() is not None or time.monotonic() > end:
                    self.stop()
                    raise SystemExit(f"{self.last_words()}\n{library.name} does not start.")

    def last_words(self) -> str:
        return self._log.read_text(errors="replace")[-1000:].strip()

    def stop(self) -> None:
        if self._process.poll() is None:
            for pid in self._pids:
                with suppress(ProcessLookupError):
                    os.kill(pid, signal.SIGKILL)
            self._process.terminate()
        try:
            self._process.wait(10)
        except subprocess.TimeoutExpired:
            self._process.kill()
            self._process.wait()
        for link in self.links:
            link.close()


class Runner:
    """Runs configurations on one library. With a folder to keep them in, it repeats none."""

    def __init__(self, library: Library, scratch: Path, timeout: float, keep: Path | None) -> None:
        self._library, self._scratch, self._timeout, self._keep = library, scratch, timeout, keep
        self._teams: list[Team] = []
        self._idle: dict[int, list[Team]] = defaultdict(list)
        self.version = library.version()
        self._solver = [file.read_text() for file in sorted(SOLVERS.glob("generic*.py"))]

    def run(self, configuration: Configuration, variant: Variant) -> Run:
        xml, plans = configuration.confined(variant), configuration.plans(variant)
        if self._keep is None:
            return self._run(xml, plans)
        key = hashlib.sha256(repr((self.version, self._solver, xml, plans)).encode()).hexdigest()
        if (file := self._keep / f"{key}.pickle").exists():
            return Run(**pickle.loads(file.read_bytes()))
        run = self._run(xml, plans)
        if run.failed_in != "time":  # That may be the machine's fault.
            self._keep.mkdir(parents=True, exist_ok=True)
            (draft := file.with_suffix(f".{os.getpid()}")).write_bytes(pickle.dumps(vars(run)))
            draft.replace(file)
        return run

    def close(self) -> None:
        for team in self._teams:
            team.stop()

    def _team(self, ranks: int) -> Team:
        try:
            return self._idle[ranks].pop()
        except IndexError:
            self._teams.append(team := Team(self._library, ranks, self._scratch))
            return team

    def _run(self, xml: str, plans: Sequence[Plan]) -> Run:
        teams = [self._team(plan["ranks"]) for plan in plans]
        with tempfile.TemporaryDirectory(dir=self._scratch) as folder:
            Path(folder, "config.xml").write_text(xml)
            busy = {}
            for team, plan in zip(teams, plans, strict=True):
                for link in team.links:
                    link.send((folder, plan))
                    busy[link] = (plan["name"], team)
            run = self._collect(busy)
            for team in teams:
                if run.failed_in:
                    team.stop()
                else:
                    self._idle[team.ranks].append(team)
        return run

    def _collect(self, busy: dict[Connection, tuple[str, Team]]) -> Run:
        notes: dict[tuple[str, int], list[tuple[str, str, bytes]]] = {}
        end = time.monotonic() + self._timeout
        while busy:
            if not (ready := wait(list(busy), max(end - time.monotonic(), 0))):
                names = ", ".join(sorted({name for name, _ in busy.values()}))
                return Run({}, "time", f"{names}: no end after {self._timeout:g} s")
            for link in [link for link in busy if link in ready]:
                name, team = busy.pop(link)
                try:
                    kind, answer = link.recv()
                except (EOFError, ConnectionError):
                    return Run({}, "run", f"{name} has crashed. {team.last_words()}")
                if kind != "notes":
                    return Run({}, kind, f"{name}: {answer}")
                notes |= {(name, half): each for half, each in answer.items()}
        return Run(notes)
