"""Kills coupled runs at seeded random moments, resumes them, and checks how they end.

    PYTHONPATH=tests .venv/bin/python -m support.kill_campaign --kills 1000

Most Python ranks are forked from this process, which spares them the imports.
"""

import os

os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"  # For equal bits.

import argparse
import itertools
import random
import shutil
import sys
import tempfile
import time
from concurrent.futures import FIRST_COMPLETED, ProcessPoolExecutor, wait
from dataclasses import dataclass
from pathlib import Path

from awr_coupling import CouplingError
from support.fuse import FINALIZING, PHASES, RESUMING, STEPPING, STORING, TIMED
from support.kill_cases import CASES, WINDOWS, check_records, compile_solver, windows_stored
from support.kill_runs import BY_HAND, FORK, OVER_MPI, STARTS, HangError, Kill, Runner
from support.kill_table import HUNG, NO_KILL, WRONG, Outcome, count_kills, tables

_MOST_FAULTS = 10
_WEIGHTS = {STEPPING: 1.5, RESUMING: 2, FINALIZING: 4}
"""Phases that cannot come at every turn come more often when they can."""


@dataclass(frozen=True)
class Reference:
    """A run without a kill: its folder, and the length of each phase on each rank."""

    folder: Path
    lengths: dict

    def draw(self, chance, stored, is_last):
        """Choose a kill for a run that goes on from the window `stored`, or a little before it."""
        phases = [phase for phase in PHASES if any(phase in own for own in self.lengths.values())]
        # A kill in finalizing would leave the later ones only a run that has nothing to do.
        barred = [RESUMING] * (not stored) + [FINALIZING] * (not is_last)
        weights = [0 if phase in barred else _WEIGHTS.get(phase, 1) for phase in phases]
        (phase,) = chance.choices(phases, weights)
        victim = chance.choice([rank for rank, own in self.lengths.items() if phase in own])
        length = self.lengths[victim][phase]
        if phase in (STEPPING, STORING, TIMED):
            length *= 1 - min(stored, WINDOWS - 2) / WINDOWS
        if phase == TIMED:  # Counting has made the reference slower.
            moment = chance.uniform(0, length / 3)
        else:
            moment = chance.randint(1, max(int(length), 1))
        return Kill(victim, phase, moment, chance.random() < 0.25)


def calibrate(case, program, home):
    runner, whole = Runner(case, program, home), home / "whole"
    lengths = runner.count(resume=False)
    shutil.copytree(runner.folder, whole)
    for rank, own in runner.count(resume=True).items():
        lengths[rank][RESUMING] = own[RESUMING]
    return Reference(whole, lengths)


def trial(number, options, most, reference, program, home):
    """Kill a run and its resumptions up to `most` times, and let it end. Return the outcomes."""
    chance, case = random.Random(f"{options.seed}/{number}"), CASES[number % len(CASES)]
    start = chance.choice(STARTS[1:]) if (number + 3) % options.launch_every == 0 else BY_HAND
    runner, outcomes = Runner(case, program, home, start), []
    try:
        if start == OVER_MPI:  # Its set-up makes other calls than that over sockets.
            counted = Runner(case, program, home / "counted", start).count(resume=False)
            lengths = {rank: own | counted[rank] for rank, own in reference.lengths.items()}
            reference = Reference(reference.folder, lengths)
        for turn in range(most + 1):
            stored = windows_stored(runner.folder)
            kill = reference.draw(chance, stored, turn == most - 1) if turn < most else None
            print(f"{number}: {case.name}, {start}, {kill or 'to the end'}")
            try:
                has_ended = runner.run(kill, resume=turn > 0)
            finally:
                if (then := runner.killed_at()) is not None:
                    outcomes.append(Outcome(case.name, start, kill.phase, time.time() - then))
            check_records(runner.folder)
            if has_ended:
                break
        case.check_end(runner.folder, reference.folder)
    except (AssertionError, CouplingError, OSError) as error:
        outcomes = outcomes or [Outcome(case.name, start, NO_KILL)]
        outcomes[-1].fault = HUNG if isinstance(error, HangError) else WRONG
        print(f"{number}: {outcomes[-1].fault.upper()}, left in {home}: {error}")
    else:
        shutil.rmtree(home)
    return outcomes


def campaign(options, folder):
    """Return all outcomes, and the number of runs."""
    program = compile_solver(folder)
    for index, case in enumerate(CASES):
        if not case.compiled:
            Runner(case, program, folder / f"warm-up-{index}").warm_up()
    with ProcessPoolExecutor(options.jobs, FORK) as pool:
        homes = [folder / f"reference-{index}" for index in range(len(CASES))]
        references = list(pool.map(calibrate, CASES, itertools.repeat(program), homes))
        outcomes, running, number = [], {}, options.first
        while True:
            left = options.kills - count_kills(outcomes) - sum(running.values())
            gives_up = sum(outcome.fault is not None for outcome in outcomes) >= _MOST_FAULTS
            if left and len(running) < options.jobs and not gives_up:
                most, reference = min(options.per_run, left), references[number % len(CASES)]
                words = number, options, most, reference, program, folder / str(number)
                running[pool.submit(trial, *words)] = most
                number += 1
            elif running:
                for ended in wait(running, return_when=FIRST_COMPLETED).done:
                    outcomes += ended.result()
                    del running[ended]
            else:
                return outcomes, number - options.first


def positive(text):
    if int(text) < 1:
        raise ValueError(text)
    return int(text)


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--kills", type=positive, default=1000)
    parser.add_argument("--per-run", type=positive, default=5, help="the most kills of one run")
    parser.add_argument("--jobs", type=positive, default=2, help="runs at a time")
    parser.add_argument(
        "--launch-every",
        type=positive,
        default=9,  # With no factor in common with the number of cases, it gets to each.
        help="one run in so many goes through awr run",
    )
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--first", type=int, default=0, help="the number of the first run")
    parser.add_argument("--folder", type=Path, help="to work in; a run that fails is left there")
    options = parser.parse_args()
    folder = Path(tempfile.mkdtemp(prefix="kills-", dir=options.folder)).resolve()
    sys.stdout.reconfigure(line_buffering=True)
    print(f"Working in {folder}")

    began = time.monotonic()
    outcomes, runs = campaign(options, folder)
    print(tables(outcomes))
    summary = f"\n{count_kills(outcomes)} kills in {runs} runs, in {time.monotonic() - began:.0f} s"
    if faults := sum(outcome.fault is not None for outcome in outcomes):
        sys.exit(f"{summary}. Of those runs, {faults} failed: see {folder}.")
    shutil.rmtree(folder)
    print(f"{summary}. None hung, and all were resumed to the right end.")


if __name__ == "__main__":
    main()
