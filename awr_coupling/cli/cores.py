"""Shares out the cores that this process may use."""

import os
from collections.abc import Sequence
from pathlib import Path


def available_cores() -> list[list[int]]:
    """Return the physical cores, each as the numbers of its hardware threads."""
    if not hasattr(os, "sched_getaffinity"):
        return []
    cores: dict[str, list[int]] = {}
    for cpu in sorted(os.sched_getaffinity(0)):
        siblings = Path(f"/sys/devices/system/cpu/cpu{cpu}/topology/thread_siblings_list")
        cores.setdefault(siblings.read_text() if siblings.exists() else str(cpu), []).append(cpu)
    return list(cores.values())


def share(cores: Sequence[Sequence[int]], ranks: Sequence[int]) -> list[list[int]]:
    """Return hardware threads for each participant, in proportion to its ranks.

    No two share a core if that can be helped. With more ranks than threads every list is empty,
    and the operating system does the sharing.
    """
    total = sum(ranks)
    if len(cores) < total:
        cores = [[cpu] for core in cores for cpu in core]
    if len(cores) < total:
        return [[] for _ in ranks]
    bounds = [len(cores) * sum(ranks[:index]) // total for index in range(len(ranks) + 1)]
    return [
        [cpu for core in cores[bounds[index] : bounds[index + 1]] for cpu in core]
        for index in range(len(ranks))
    ]
