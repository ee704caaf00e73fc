"""What Slurm says about the job that this process is in, and the request to run it again."""

import os
import re
import subprocess
import time
from dataclasses import dataclass

from awr_coupling.errors import CouplingError

_SECONDS_TO_ANSWER = 120


@dataclass(frozen=True)
class Allocation:
    job: str
    tasks: list[str]
    """The host of each. Of a heterogeneous job, these are the first component's."""
    components: int
    cpus_per_task: int
    limit: float | None
    """In seconds."""
    start: float
    """In seconds since 1970, by this host's clock."""
    can_requeue: bool


def allocation() -> Allocation:
    job = _variable("SLURM_JOB_ID")
    if "SLURM_ARRAY_TASK_ID" in os.environ:  # One task has the number of the whole array.
        job = f"{_variable('SLURM_ARRAY_JOB_ID')}_{_variable('SLURM_ARRAY_TASK_ID')}"
    hosts = _scontrol("show", "hostnames", _variable("SLURM_JOB_NODELIST")).split()
    counts = task_counts(_variable("SLURM_TASKS_PER_NODE"))
    if len(counts) != len(hosts):
        raise CouplingError(
            f"SLURM_TASKS_PER_NODE is for {len(counts)} nodes, but the job has {len(hosts)}. Call "
            "awr slurm in the job script itself, and not under srun."
        )
    asked_at = time.time()
    description = _scontrol("show", "job", job)

    def fact(name: str) -> str:
        if found := re.search(rf"\s{name}=(\S+)", description.partition("\n")[2]):
            return found[1]
        raise CouplingError(f'"scontrol show job {job}" gives no {name}.')

    return Allocation(
        job=job,
        tasks=[host for host, count in zip(hosts, counts, strict=True) for _ in range(count)],
        components=int(os.environ.get("SLURM_HET_SIZE") or 1),
        cpus_per_task=int(_of_first_component("SLURM_CPUS_PER_TASK") or 1),
        limit=None if fact("TimeLimit") == "UNLIMITED" else seconds(fact("TimeLimit")),
        start=asked_at - seconds(fact("RunTime")),
        can_requeue="0" not in (fact("Requeue"), fact("BatchFlag")),
    )


def requeue(job: str) -> None:
    """Put the job back into the queue. Slurm then ends all of its processes, this one too."""
    _scontrol("requeue", job)


def task_counts(text: str) -> list[int]:
    """Read a list such as `64(x2),8`."""
    counts = []
    for item in text.split(","):
        if not (found := re.fullmatch(r"(\d+)(?:\(x(\d+)\))?", item)):
            raise CouplingError(f'Cannot read Slurm\'s list of tasks "{text}".')
        counts += [int(found[1])] * int(found[2] or 1)
    return counts


def seconds(text: str) -> int:
    """Read a span of time such as `2-12:00:00`."""
    if not (found := re.fullmatch(r"(?:(\d+)-)?(\d+):(\d+):(\d+)", text)):
        raise CouplingError(f'Cannot read Slurm\'s time "{text}".')
    parts = zip(found.groups("0"), (86400, 3600, 60, 1), strict=True)
    return sum(int(count) * unit for count, unit in parts)


def _of_first_component(name: str) -> str | None:
    return os.environ.get(f"{name}_HET_GROUP_0") or os.environ.get(name)


def _variable(name: str) -> str:
    if not (value := _of_first_component(name)):
        raise CouplingError(
            f"awr slurm belongs in a script for sbatch, but {name} is not set. Outside of a Slurm "
            "job, use awr run."
        )
    return value


def _scontrol(*words: str) -> str:
    command = ["scontrol", *words]
    try:
        return subprocess.run(
            command,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            errors="replace",
            timeout=_SECONDS_TO_ANSWER,
            check=True,
        ).stdout
    except subprocess.CalledProcessError as error:
        cause = (error.stderr or error.stdout).strip()
    except subprocess.TimeoutExpired:
        cause = f"no answer in {_SECONDS_TO_ANSWER} s"
    raise CouplingError(f'"{" ".join(command)}" has failed: {cause}')
