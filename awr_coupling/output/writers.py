"""The ranks of a participant, as those who write a file together."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from awr_coupling.connection.group import Group


class Writers:
    """All ranks make theirs together, and make the same calls."""

    def __init__(self, team: Group, rank: int) -> None:
        self.team, self.rank = team, rank
        self.size = int(team.sum([1.0])[0])

    def by_rank(self, numbers: Sequence[int]) -> NDArray[np.int64]:
        """Return a row with each rank's numbers. All have as many, and each is below 2 ** 53."""
        table = np.zeros((self.size, len(numbers)))
        table[self.rank] = numbers
        return self.team.sum(table).astype(np.int64)

    def totals(self, numbers: list[float]) -> list[float]:
        return numbers if self.size == 1 else list(self.team.sum(numbers).tolist())
