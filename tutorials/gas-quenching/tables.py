"""The CSV files of a run."""

from pathlib import Path

import numpy as np
from case import Array


class Table:
    """A CSV file that grows by one window at a time, and holds only its accepted iteration."""

    def __init__(self, path: Path, *columns: str) -> None:
        self._path = path
        self._rows: list[tuple[float, ...]] = []
        path.write_text(",".join(columns) + "\n")

    def add(self, *row: float) -> None:
        self._rows.append(row)

    def add_at(self, time: float, *values: float) -> None:
        """Add a time point. If the time has gone back, the window is being repeated."""
        if self._rows and time <= self._rows[-1][0]:
            self._rows.clear()
        self.add(time, *values)

    def flush(self) -> None:
        with self._path.open("a") as file:
            np.savetxt(file, self._rows, fmt="%.15g", delimiter=",")
        self._rows.clear()


def read_table(path: Path) -> Array:
    """Return the rows of a CSV file, with its columns as named fields."""
    return np.atleast_1d(np.genfromtxt(path, delimiter=",", names=True))
