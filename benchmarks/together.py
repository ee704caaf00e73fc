"""Runs the participants of a case side by side, each on a core of its own with one thread."""

import os
import shlex
import subprocess
import time
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from concurrent.futures import TimeoutError as Overdue
from contextlib import ExitStack
from itertools import cycle
from pathlib import Path

from awr_coupling.cli.cores import available_cores

ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", "MKL_NUM_THREADS": "1"}
QUICK_MPI = {"OMPI_MCA_ess_singleton_isolated": "1", "OMPI_MCA_pml": "ob1", "OMPI_MCA_btl": "self"}
"""pyprecice starts MPI, which without these takes longer than some whole runs."""
TIMEOUT = 1800


class RunFailedError(SystemExit):
    """Unless a search passes over it, it ends the benchmark with its message."""


def run_together(
    commands: Mapping[Path, Sequence[str]], timeout: float = TIMEOUT, pinned: bool = True
) -> float:
    """Run each command beside the file that takes its output, and return the seconds until all end.

    If one fails, the others are stopped.
    """
    start = time.monotonic()
    with ThreadPoolExecutor(len(commands)) as waiters, ExitStack() as cleanup:
        ends = {}
        for (log, command), core in zip(commands.items(), cycle(available_cores())):
            process = subprocess.Popen(
                ["taskset", "-c", ",".join(map(str, core)), *command] if pinned else command,
                cwd=log.parent,
                env=QUICK_MPI | dict(os.environ) | ONE_THREAD,
                stdin=subprocess.DEVNULL,
                stdout=cleanup.enter_context(log.open("w")),
                stderr=subprocess.STDOUT,
            )
            cleanup.callback(process.kill)
            ends[waiters.submit(process.wait)] = log
        try:
            for end in as_completed(ends, timeout):
                if status := end.result():
                    raise RunFailedError(
                        f"{_last_words(commands)}\n{ends[end]}: exit status {status}."
                    )
        except Overdue:
            raise RunFailedError(
                f"{_last_words(commands)}\nThey were still running after {timeout:g} s."
            ) from None
    return time.monotonic() - start


def _last_words(commands: Mapping[Path, Sequence[str]]) -> str:
    return "\n".join(
        f"$ {shlex.join(command)}\n{log.read_text(errors='replace')[-2000:]}"
        for log, command in commands.items()
    )
