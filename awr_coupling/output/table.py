"""Text tables in the format of preCICE's logs, which users' scripts read."""

import contextlib
import errno
import logging
import math
import os
import time
import zlib
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from awr_coupling.errors import CouplingError, UsageError
from awr_coupling.files import column_name, exists, is_file, replace_file, sync

_log = logging.getLogger("awr_coupling")
_FLUSH_SECONDS = 0.02
"""Rows that come faster than this wait for the next, so that a fast run is not held up."""


class Mark(NamedTuple):
    """Where a table stood at a restart point."""

    window: int
    last: float
    """What its first column had reached."""
    size: int | None
    """None if the point knows of no such table."""
    checksum: int | None
    """Of its subject and its rows. Not every point has one."""


class Table:
    def __init__(
        self, path: Path, columns: Sequence[str], mark: Mark | None = None, subject: str = ""
    ) -> None:
        """With a `mark`, go on with the file that is there, if it is about the same `subject`."""
        self.path = path
        self._waiting: list[str] = []  # Not in a stream's buffer, which a forked child would flush.
        self._flushed = -math.inf
        self._is_listed = False
        self.checksum = zlib.crc32(subject.encode())
        header = _header([column_name(name, r"\s") for name in columns])
        try:
            self.path = path.absolute()
            self.size = self._keep(header, _header(columns), mark) if mark else 0
            self._file = self.path.open("ab", buffering=0)
        except OSError as error:
            raise UsageError(
                f"Cannot write {self.path}: {error.strerror}. Start the solver in a directory "
                "that it may write to."
            ) from None
        try:
            with self._errors():
                if os.fstat(self._file.fileno()).st_size > self.size:
                    self._file.truncate(self.size)
                self._append(b"" if self.size else header)
        except BaseException:
            self._file.close()
            raise

    def add(self, *cells: int | float) -> None:
        texts = [f"{cell:6d}" if isinstance(cell, int) else f"{cell:15.8e}" for cell in cells]
        self._waiting.append("\n" + "  ".join(texts))
        if time.monotonic() - self._flushed > _FLUSH_SECONDS:
            self.flush()

    def flush(self) -> None:
        rows, self._waiting = "".join(self._waiting).encode(), []
        with self._errors():
            self._append(rows)
        self.checksum = zlib.crc32(rows, self.checksum)
        self._flushed = time.monotonic()

    def sync(self) -> None:
        """Bring all rows onto the disk. After that, `size` and `checksum` make a mark."""
        self.flush()
        with self._errors():
            try:
                os.fsync(self._file.fileno())
            except OSError as error:
                if error.errno != errno.EINVAL:  # Such as a link to /dev/null.
                    raise
        if not self._is_listed:
            sync(self.path.parent)
            self._is_listed = True

    def close(self) -> None:
        if not self._file.closed:
            with self._errors(), self._file:
                self.flush()

    def _append(self, content: bytes) -> None:
        """Write all of it or, on a full disk, nothing: half a number looks like another."""
        done = 0
        try:
            while done < len(content):
                done += self._file.write(content[done:])
        except OSError:
            with contextlib.suppress(OSError):
                self._file.truncate(self.size)
            raise
        self.size += done

    def _keep(self, header: bytes, unescaped: bytes, mark: Mark) -> int:
        """Return how much of the file goes on. Rows that cannot go on move to another file."""
        content = self.path.read_bytes() if is_file(self.path) else b""
        if mark.size and mark.checksum is None and content.startswith(header):
            # Points without checksums count a header without escapes, which has since got them.
            mark = mark._replace(size=mark.size + len(header) - len(unescaped))
        old_header, rows = _up_to(mark, content)
        aside = self.path.with_suffix(f".until-window-{mark.window}.log")
        is_short = len(old_header) + len(rows) < (mark.size or 0)
        # With no rows and a file aside, an earlier run has already resumed from this point.
        if is_short and (rows or not exists(aside)):
            _log.warning(
                "%s is shorter than it was at the restart point, so it lacks rows up to window %d. "
                "It goes on after its last whole row.",
                *(self.path, mark.window),
            )
        if not rows:
            return 0
        checksum = zlib.crc32(rows, self.checksum)
        is_known = mark.size is not None and (is_short or mark.checksum in (None, checksum))
        if not is_known or old_header not in (header, unescaped):
            replace_file(aside, old_header + rows)
            sync(aside)
            _log.warning(
                "%s starts anew, because it held other columns or rows than this run continues. "
                "What it held up to window %d is in %s.",
                *(self.path, mark.window, aside.name),
            )
            return 0
        if old_header != header:
            replace_file(self.path, header + rows)
        self.checksum = checksum
        return len(header) + len(rows)

    @contextlib.contextmanager
    def _errors(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise CouplingError(
                f"Cannot write {self.path}: {error.strerror}. Check the free space and the quota."
            ) from None


def _header(columns: Sequence[str]) -> bytes:
    return "".join(f"  {name}" for name in columns).encode()


def _up_to(mark: Mark, content: bytes) -> tuple[bytes, bytes]:
    """Return a table's header, and those of its rows before a mark that are whole."""
    # After a crash of its host, a file can have zeros in place of what had not reached the disk.
    content = content.partition(b"\0")[0]
    header, *rows = content.split(b"\n")
    if len(content) != mark.size and rows and (len(rows) < 2 or len(rows[-1]) < len(rows[-2])):
        rows.pop()
    last, end = float(f"{mark.last:.8e}"), len(header)
    with contextlib.suppress(IndexError, ValueError):
        for row in rows:
            if float(row.split(None, 1)[0]) > last or end + len(row) >= (mark.size or len(content)):
                break
            end += 1 + len(row)
    return header, content[len(header) : end]
