"""Text tables in the format of preCICE's logs, which users' scripts read."""

import os
import time
from collections.abc import Sequence
from pathlib import Path

from awr_coupling.errors import UsageError

_FLUSH_SECONDS = 0.02
"""Rows that come faster than this wait for the next, so that a fast run is not held up."""


class Table:
    def __init__(self, path: Path, header: Sequence[str], size: int | None = None) -> None:
        """With a `size`, go on with the file that is there, from that many bytes."""
        try:
            self._stream = path.open("ab")
        except OSError as error:
            raise UsageError(
                f"Cannot write {path.absolute()}: {error.strerror}. Start the solver in a "
                "directory that it may write to."
            ) from None
        kept = min(size or 0, os.fstat(self._stream.fileno()).st_size)
        self._stream.truncate(kept)
        if kept == 0:
            self._stream.write("".join(f"  {name}" for name in header).encode())
        self.flush()

    def add(self, *cells: int | float) -> None:
        texts = [f"{cell:6d}" if isinstance(cell, int) else f"{cell:15.8e}" for cell in cells]
        self._stream.write(("\n" + "  ".join(texts)).encode())
        if time.monotonic() - self._flushed > _FLUSH_SECONDS:
            self.flush()

    def flush(self) -> None:
        self._stream.flush()
        self._flushed = time.monotonic()

    def size(self) -> int:
        self.flush()
        return os.fstat(self._stream.fileno()).st_size

    def close(self) -> None:
        self._stream.close()
