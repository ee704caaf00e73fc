"""Starts a case of the kill campaign once, perhaps with a kill, and sees how its processes end."""

import json
import multiprocessing
import os
import signal
import sys
import time
from dataclasses import dataclass
from pathlib import Path
from types import SimpleNamespace

import awr_coupling as awr
from awr_coupling.environment import as_precice
from support.fuse import CONNECTING, COUNT, TIMED, VARIABLE, WITNESS
from support.fused_reactor import FusedReactor
from support.kill_cases import Case
from support.processes import AWR, ROOT, Started
from support.ranks import couple_ranks
from support.reactor import react

STARTS = (BY_HAND := "by hand", OVER_MPI := "awr run, mpi", "awr run, sockets")
FORK = multiprocessing.get_context("fork")
HANG = 60
_PEER_ERROR = 3


class HangError(AssertionError):
    """A process has not ended."""


@dataclass(frozen=True)
class Kill:
    victim: tuple
    phase: str
    moment: float
    takes_all: bool
    """Whether all other ranks follow at once, as under a scheduler. Only if started by hand."""


@dataclass(frozen=True)
class Runner:
    """The case's own folder lies in `home`, beside the processes' output and the fuse's files."""

    case: Case
    program: Path
    home: Path
    start: str = BY_HAND

    @property
    def folder(self):
        return self.home / "case"

    def warm_up(self):
        """Run in threads of this process, whose forks then need not import anything."""
        couple_ranks(self.case.configure(self.folder, self.program), self._solve, self.case.sizes)

    def count(self, resume):
        """Run without a kill, and return the length of each phase on each rank."""
        self._run(None, {VARIABLE: COUNT}, resume)
        files = {rank: self.home / "{}{}.json".format(*rank) for rank in self.case.ranks}
        return {rank: json.loads(file.read_text()) for rank, file in files.items()}

    def run(self, kill, resume):
        """Return whether all ranks have come to the end. They do if the moment never comes."""
        order = {VARIABLE: json.dumps([kill.victim, kill.phase, kill.moment])} if kill else {}
        return self._run(kill, order, resume)

    def killed_at(self):
        """Return the Unix time of the last run's kill, if there was one."""
        witness = self.home / WITNESS
        return witness.stat().st_mtime if witness.exists() else None

    def _run(self, kill, variables, resume):
        (self.home / WITNESS).unlink(missing_ok=True)
        if self.start == BY_HAND:
            return self._by_hand(kill, variables | ({"AWR_RESUME": "1"} if resume else {}))
        self.case.configure(self.folder, self.program, m2n=self.start.split()[-1])
        command = [*AWR, "run", *["--resume"] * resume, self.folder]
        with Started(command, env={"PYTHONPATH": str(ROOT / "tests"), **variables}) as started:
            try:
                status = started.finish(HANG).returncode  # It looks for orphans too.
            except AssertionError:
                raise HangError("awr run, or a process that it started, has not ended") from None
            finally:
                with (self.home / "output").open("a") as output:
                    output.write(started.output)
        if self.killed_at() is None:
            assert status == 0, f"without a kill, awr run exited with {status}"
        else:  # The clock may strike in a process that is just exiting.
            assert status != 0 or kill.phase == TIMED, "awr run has not noticed the kill"
        return status == 0

    def _by_hand(self, kill, variables):
        # A rank that dies before anyone has heard of it looks like one that is late. After that,
        # no timeout may help the others to end.
        may_go_unheard = kill is not None and kill.phase in (CONNECTING, TIMED)
        patience = (2 if self.case.compiled else 0.5) if may_go_unheard else None
        config = self.case.configure(self.folder, self.program, patience=patience)
        processes = {
            rank: FORK.Process(target=self._rank, args=(config, *rank, variables))
            for rank in self.case.ranks
        }
        try:
            for process in processes.values():
                process.start()
            statuses = _await(processes, kill)
        finally:
            for process in processes.values():
                if process.pid is not None:
                    process.kill()
                    process.join()
        for rank, status in statuses.items():
            allowed = [0, *[_PEER_ERROR] * (may_go_unheard or self.killed_at() is not None)]
            allowed += [-signal.SIGKILL] if kill and rank == kill.victim else []
            assert status in allowed, f"{rank} exited with {status}"
        return not any(statuses.values())

    def _rank(self, config, side, rank, variables):
        output = os.open(self.home / "output", os.O_WRONLY | os.O_CREAT | os.O_APPEND, 0o644)
        os.dup2(output, 1)
        os.dup2(output, 2)
        os.chdir(self.folder)
        os.environ.update(variables)
        size = self.case.size(side)
        if side in self.case.compiled:
            command = [*self.case.command(self.program, side), str(rank), str(size)]
            os.execve(self.program, command, as_precice(os.environ))
        try:
            with awr.Participant(side, config, rank, size) as p:
                solver = self._solve(p, side, SimpleNamespace(rank=rank, size=size))
        except awr.PeerError as error:
            print(f"{side}{rank}: {error}")
            sys.exit(_PEER_ERROR)
        if solver.counter is not None:  # A fork runs no exit handlers.
            solver.counter.write_counts()

    def _solve(self, p, side, comm):
        return react(p, side, comm, FusedReactor, vertices=self.case.vertex_count(side))


def _await(processes, kill):
    """Return the ranks' exit statuses, or only the victim's if the others are to follow it."""
    deadline = time.monotonic() + HANG
    while True:
        statuses = {rank: process.exitcode for rank, process in processes.items()}
        if kill and kill.takes_all and statuses[kill.victim] == -signal.SIGKILL:
            return {kill.victim: -signal.SIGKILL}
        alive = [rank for rank, status in statuses.items() if status is None]
        if not alive:
            return statuses
        if time.monotonic() > deadline:
            raise HangError(f"after {HANG} s, {alive} have not ended")
        time.sleep(0.005)
