"""Compares the times of a participant's ranks, in reductions whose size is that of one rank's."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from awr_coupling._native import Group
from awr_coupling.output.timing import REST, Phase, Reading

_SECONDS_BETWEEN_SURVEYS = 5.0
_MOST_GROWTH = 8
"""The first iterations may be far quicker than the rest, so their pace is trusted only so far."""


class _Spread(NamedTuple):
    """How one time is spread over the ranks."""

    slowest_rank: int
    slowest: float
    mean: float
    fastest_rank: int
    fastest: float
    seconds: float
    """The wall time of which the slowest rank's is a part."""
    ranks: int
    """How many were compared."""


def own_setup(phases: Mapping[str, Phase]) -> list[dict[str, Any]]:
    """Return rank 0's phases so far, for a run that ends before its ranks are compared."""
    described = []
    for name in _in_order(phases):
        own = phases[name]
        spread = _Spread(0, own.working, own.working, 0, own.working, own.seconds, ranks=1)
        described.append({"name": name, **spread._asdict()})
    return described


def _in_order(phases: Mapping[str, Phase]) -> list[str]:
    return sorted(phases, key=lambda name: name == REST)


class Survey:
    """All ranks make the same calls. None belongs where a run fails or is left early."""

    def __init__(self, team: Group, rank: int, size: int) -> None:
        self._team, self._rank, self._size = team, rank, size
        self._iterations = 0
        self._due = 1

    def of_setup(self, phases: Mapping[str, Phase]) -> list[dict[str, Any]]:
        """Return each of rank 0's phases, as it was on the rank that worked longest in it.

        The wall times would not tell that rank, since the others wait for it.
        """
        letters = list("\n".join(_in_order(phases)).encode()) if self._rank == 0 else []
        names = bytes(map(int, self._team.concatenate(letters))).decode().splitlines()
        own = [phases.get(name, Phase()) for name in names]
        spreads = self._spreads([p.working for p in own], [p.seconds for p in own])
        return [
            {"name": name, **spread._asdict()} for name, spread in zip(names, spreads, strict=True)
        ]

    def count_iteration(self) -> bool:
        """Return whether it is time for `of_computing`. All ranks get the same answer."""
        self._iterations += 1
        return self._iterations >= self._due

    def of_computing(self, now: Reading) -> dict[str, Any]:
        """Return how long the ranks have computed so far, and agree on when to ask again."""
        (spread,) = self._spreads([now.computing], [now.seconds])
        growth = _SECONDS_BETWEEN_SURVEYS / max(spread.seconds, 1e-9)
        self._due = self._iterations + int(self._iterations * min(growth, _MOST_GROWTH)) + 1
        return {"iterations": self._iterations, **spread._asdict()}

    def _spreads(self, times: ArrayLike, wall_times: ArrayLike) -> list[_Spread]:
        """Of ranks that are equal, the first is named."""
        team, own = self._team, np.asarray(times, float)
        signed = np.concatenate([-own, own])
        extremes = team.minimum(signed)
        holders = team.minimum(np.where(signed == extremes, self._rank, self._size).astype(float))
        (most, least), (slowest, fastest) = np.abs(extremes).reshape(2, -1), holders.reshape(2, -1)
        parts = np.concatenate([own / self._size, np.where(slowest == self._rank, wall_times, 0)])
        means, seconds = team.sum(parts).reshape(2, -1)
        columns = slowest.astype(int), most, means, fastest.astype(int), least, seconds
        rows = zip(*(column.tolist() for column in columns), strict=True)
        return [_Spread._make((*row, self._size)) for row in rows]
