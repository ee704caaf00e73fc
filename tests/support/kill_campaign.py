"""Kills coupled runs at seeded random moments, resumes them, and checks how they end.

    PYTHONPATH=tests .venv/bin/python -m support.kill_campaign --kills 200

Most ranks are forked from this process, which spares them the imports. Every tenth run goes through
`awr run` and mpirun.
"""

import argparse
import json
import multiprocessing
import os
import random
import re
import shutil
import signal
import sys
import tempfile
import time
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from types import SimpleNamespace

import numpy as np

import awr_coupling as awr
from support.configs import ASYNCHRONOUS, AUTO, JACOBI, PIPELINED, variable
from support.fuse import PHASES, TIMED, VARIABLE, WITNESS, Fuse
from support.processes import AWR, ROOT, run
from support.ranks import couple_ranks
from support.reactor import CONVERGED, PREDICTOR, quasi_newton, react, reactor_config

HANG = 60
PEER_ERROR = 3
FORK = multiprocessing.get_context("fork")


@dataclass(frozen=True)
class Kill:
    victim: tuple
    phase: str
    moment: float
    takes_all: bool
    """Whether all other ranks follow at once, as under a scheduler."""


class Case:
    def __init__(self, name, scheme, children, sizes):
        self.name, self._scheme, self._children, self._sizes = name, scheme, children, sizes
        self.ranks = [
            (side, rank) for side, n in zip("AB", sizes, strict=True) for rank in range(n)
        ]

    def calibrate(self, folder):
        """Run without a kill, for the right result and for the length of each phase."""
        self._whole = folder / "whole"
        start = time.monotonic()
        couple_ranks(self._configure(self._whole), self._solve, self._sizes)
        self._seconds = min(time.monotonic() - start, 0.3)
        self.fork(folder / "counted")
        self._counts = {
            rank: json.loads((folder / "counted" / "{}{}.json".format(*rank)).read_text())
            for rank in self.ranks
        }

    def draw(self, chance, phase):
        victim = chance.choice(self.ranks)
        if phase == TIMED:
            moment = chance.uniform(0, self._seconds)
        else:
            moment = chance.randint(1, self._counts[victim][phase])
        return Kill(victim, phase, moment, chance.random() < 0.25)

    def fork(self, folder, kill=None, resume=False):
        # A rank that dies before anyone has heard of it looks like one that is late.
        config = self._configure(folder, patience=0.5 if kill else HANG)
        processes = {
            rank: FORK.Process(target=self._rank, args=(config, rank, kill, resume))
            for rank in self.ranks
        }
        try:
            for process in processes.values():
                process.start()
            if kill and kill.takes_all:
                processes[kill.victim].join(HANG)
                if processes[kill.victim].exitcode == -signal.SIGKILL:
                    return
            for rank, process in processes.items():
                process.join(HANG)
                allowed = (0, PEER_ERROR, -signal.SIGKILL) if kill else (0,)
                assert process.exitcode is not None, f"{rank} hangs"
                assert process.exitcode in allowed, f"{rank} exited with {process.exitcode}"
        finally:
            for process in processes.values():
                process.kill()
                process.join()

    def launch(self, folder, m2n, kill=None, resume=False):
        plugin = 'plugin="support.fuse:FusedReactor"'
        launches = [
            f'<launch {plugin} ranks="{size}"><option name="side" value="{side}"/></launch>'
            for side, size in zip("AB", self._sizes, strict=True)
        ]
        self._configure(folder, m2n=m2n, launch=launches)
        env = {"PYTHONPATH": str(ROOT / "tests")}
        if kill:
            env[VARIABLE] = json.dumps([kill.victim, kill.phase, kill.moment])
        command = [*AWR, "run", *["--resume"] * resume, folder]
        result = run(command, env=env, timeout=HANG, check=False)  # It looks for orphans too.
        assert (result.returncode != 0) == (folder / WITNESS).exists(), result.stdout

    def check(self, folder):
        for file in self._whole.glob("result-*.npy"):
            result, expected = np.load(folder / file.name), np.load(file)
            if self._scheme == ASYNCHRONOUS:
                np.testing.assert_allclose(result[:, 2:], expected[:, 2:], atol=1e-7)
            else:
                np.testing.assert_array_equal(result, expected)
        for file in self._whole.glob("*.log") if self._scheme != ASYNCHRONOUS else ():
            assert (folder / file.name).read_text() == file.read_text(), f"{file.name} differs"
        strays = _files(folder) - _files(self._whole)
        assert not strays, f"left behind: {strays}"

    def _configure(self, folder, patience=HANG, **options):
        folder.parent.mkdir(parents=True, exist_ok=True)
        timeout = [("acceptor=", f'connection-timeout="{patience}" acceptor=')]
        return reactor_config(
            folder, self._scheme, self._children, 8, 2, replace=timeout, **options
        )

    def _solve(self, p, name, comm):
        react(p, name, comm, result=Path())

    def _rank(self, config, rank, kill, resume):
        os.chdir(config.parent)
        os.environ.update({"AWR_RESUME": "1"} if resume else {})
        name, comm = rank[0], SimpleNamespace(rank=rank[1], size=self._sizes["AB".index(rank[0])])
        counted = not kill and not resume
        if counted:
            fuse = Fuse()
        elif kill and kill.victim == rank:
            Fuse(kill.phase, kill.moment)
        try:
            with awr.Participant(name, config, comm.rank, comm.size) as p:
                self._solve(p, name, comm)
        except awr.PeerError:
            if not kill:
                raise
            sys.exit(PEER_ERROR)
        if counted:
            Path(f"{name}{comm.rank}.json").write_text(json.dumps(dict(fuse.counts)))


def _files(folder):
    """After a resumption, older restart points are kept for longer."""
    names = (str(file.relative_to(folder)) for file in folder.rglob("*"))
    return {re.sub(r"window-\d+", "window-N", name) for name in names}


CASES = [
    Case("IQN-ILS", PIPELINED, CONVERGED + PREDICTOR + quasi_newton(), (2, 1)),
    Case("IQN-IMVJ", JACOBI, CONVERGED + quasi_newton("IQN-IMVJ", "UV"), (1, 2)),
    Case("asynchronous", ASYNCHRONOUS, CONVERGED + variable(0.9, 1, 0.9), (2, 2)),
    Case("auto", JACOBI, CONVERGED + AUTO, (2, 1)),
    Case("explicit", "serial-explicit", "", (1, 1)),
]


def trial(number, chance, folder, most):
    """Kill a run, perhaps its resumption too, and let it end. Return the phases that were hit."""
    case, hit = CASES[number // 10 % len(CASES) if number % 10 == 5 else number % len(CASES)], []
    m2n = chance.choice(["mpi", "sockets"]) if number % 10 == 5 else None

    def start(kill, resume):
        case.launch(folder, m2n, kill, resume) if m2n else case.fork(folder, kill, resume)

    for attempt in range(min(chance.choice([1, 1, 2]), most)):
        kill = case.draw(chance, chance.choice(PHASES))
        print(f"{number}: {case.name}, {f'awr run over {m2n}' if m2n else 'forked'}, {kill}")
        start(kill, resume=attempt > 0)
        if (folder / WITNESS).exists():  # A run can end before the moment comes.
            (folder / WITNESS).unlink()
            hit.append(kill.phase)
    start(None, resume=True)
    case.check(folder)
    shutil.rmtree(folder)
    return hit


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--kills", type=int, default=200)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--folder", type=Path, help="to work in; a run that fails is left there")
    options = parser.parse_args()
    folder = Path(tempfile.mkdtemp(prefix="kills-", dir=options.folder)).resolve()
    sys.stdout.reconfigure(line_buffering=True)
    print(f"Working in {folder}")

    for case in CASES:
        case.calibrate(folder / case.name)
    hit, number = [], 0
    while len(hit) < options.kills:
        chance = random.Random(f"{options.seed}/{number}")
        hit += trial(number, chance, folder / str(number), options.kills - len(hit))
        number += 1
    shutil.rmtree(folder)
    print(f"{len(hit)} kills in {number} runs, all resumed to the right end: {dict(Counter(hit))}")


if __name__ == "__main__":
    main()
