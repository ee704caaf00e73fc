"""The .series file, from which ParaView learns the order and the times of exports.

It grows at its end, so keeping it current costs the same in each window. That makes it the list
that a resumed run goes on from, and a restart point holds only a mark.
"""

import contextlib
import json
import logging
import math
import os
import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

from awr_coupling.files import replace_file, sync

_log = logging.getLogger("awr_coupling")
_OPENING, _CLOSING = b'{"file-series-version": "1.0", "files": [', b"]}"
_LABEL = r"(init|it\d+|dt\d+)"
_ENTRY = re.compile(rf'\.{_LABEL}\.\w+", "time": ([0-9.e+-]+)}}')

Entry = tuple[str, float]
"""An export's label, such as "dt3", and its time."""


class Mark(NamedTuple):
    """How many entries a series had at a restart point, and the last of them."""

    entries: int
    label: str
    time: float


class SeriesFile:
    """Rank 0's list of the exports of one mesh, in one format and one directory."""

    def __init__(self, directory: Path, stem: str, kind: str) -> None:
        self._directory, self._stem, self._kind = directory, stem, kind
        self._path = directory / f"{stem}.{kind}.series"
        self._text = bytearray(_OPENING)
        """Up to the last accepted window. It never changes."""
        self._open: dict[str, float] = {}
        """The exports since then. Their times may still change."""
        self._kept = 0
        """How much of the text is in the file."""
        self._tail = b""
        """What follows it there."""
        self._is_synced = True
        self.mark = Mark(0, "", 0.0)

    def add(self, label: str, time: float) -> None:
        self._open[label] = float(time)

    def end_window(self) -> None:
        if entries := _in_order(list(self._open.items()), self.mark.time):
            self._text += self._encode(entries)
            self.mark = Mark(self.mark.entries + len(entries), *entries[-1])
            self._open = {}

    def write(self) -> None:
        """Bring the file up to date."""
        tail = self._encode(_in_order(list(self._open.items()), self.mark.time)) + _CLOSING
        tail = tail.ljust(self._kept + len(self._tail) - len(self._text))
        is_current = (self._kept, self._tail) == (len(self._text), tail)
        if is_current or not (self.mark.entries or self._open):
            return
        if not (self._kept and self._append(self._text[self._kept :] + tail)):
            replace_file(self._path, bytes(self._text + tail))
        self._kept, self._tail, self._is_synced = len(self._text), tail, False

    def sync(self) -> None:
        """Bring it onto the disk, but for its name. After that, `mark` holds."""
        self.write()
        if not self._is_synced:
            with contextlib.suppress(FileNotFoundError):  # The user may have moved it away.
                sync(self._path)
            self._is_synced = True

    def resume(self, time: float, mark: Mark | None) -> None:
        """Cut it back to a restart point. There is no `mark` if the point has no such series."""
        text = self._path.read_text(errors="replace") if self._path.is_file() else ""
        entries = {label: float(at) for label, at in _ENTRY.findall(text) if float(at) <= time}
        if mark is not None and mark.label not in entries:
            entries |= self._unlisted(entries, mark)
        self.go_on_from(entries.items(), mark.entries if mark else 0)

    def go_on_from(self, entries: Iterable[Entry], expected: int) -> None:
        """List those of the entries whose files are there. A warning tells of fewer than that."""
        lost = []
        for label, time in entries:
            if (path := self._directory / self._name(label)).is_file() and path.stat().st_size:
                self.add(label, time)
            else:
                lost.append(path)
        if lost and len(self._open) < expected:
            _log.warning(
                "Of the exports before the restart point, %d are missing or empty, such as %s. "
                "The series goes on without them.",
                *(expected - len(self._open), lost[0]),
            )
        self.end_window()
        self.sync()

    def _unlisted(self, listed: dict[str, float], mark: Mark) -> dict[str, float]:
        """Return the exports from the last listed one to the mark's, as if evenly spaced."""
        kind, end = mark.label[:2], _number(mark.label)
        own = [(_number(label), time) for label, time in listed.items() if label[:2] == kind]
        start, began = max(own, default=(0, 0.0))
        pattern = re.compile(rf"{re.escape(self._stem)}\.{_LABEL}\.{self._kind}")
        names = (pattern.fullmatch(path.name) for path in self._directory.iterdir())
        labels = sorted((match[1] for match in names if match), key=_number)
        found = {"init": 0.0} if "init" in labels and not listed else {}
        for label in labels:
            if label[:2] == kind and start < (number := _number(label)) < end:
                found[label] = began + (mark.time - began) * (number - start) / (end - start)
        if found:
            _log.warning(
                "%s is shorter than it was at the restart point. It lists %d exports again, "
                "whose times are estimated.",
                *(self._path, len(found)),
            )
        return {**found, mark.label: mark.time}

    def _append(self, content: bytes | bytearray) -> bool:
        """Replace the tail in one write, or not at all. Return False if the file is not ours."""
        try:
            file = self._path.open("r+b", buffering=0)
        except FileNotFoundError:
            return False
        with file:
            size = self._kept + len(self._tail)
            if os.fstat(file.fileno()).st_size != size:
                return False
            done = 0
            try:
                while done < len(content):
                    done += os.pwrite(file.fileno(), content[done:], self._kept + done)
            except OSError:
                with contextlib.suppress(OSError):
                    os.pwrite(file.fileno(), self._tail, self._kept)
                    file.truncate(size)
                raise
        return True

    def _encode(self, entries: Sequence[Entry]) -> bytes:
        items = [json.dumps({"name": self._name(label), "time": time}) for label, time in entries]
        return ", ".join([""] * bool(self.mark.entries) + items).encode()

    def _name(self, label: str) -> str:
        return f"{self._stem}.{label}.{self._kind}"


def merged(lists: Iterable[Iterable[Entry]]) -> list[Entry]:
    """Join series as the restart points of earlier releases hold them: whole, and in any order."""
    ordered = (_in_order(sorted(each, key=lambda entry: _number(entry[0])), 0.0) for each in lists)
    times = {label: time for each in ordered for label, time in each}
    return sorted(times.items(), key=lambda entry: entry[1])


def _in_order(entries: Sequence[Entry], start: float) -> list[Entry]:
    """Make the times rise from `start`, since ParaView shows only one file for each.

    An entry keeps its time if all that follow are later. The others, which are iterations that were
    repeated, lie evenly before the next such one.
    """
    keepers, least = [], math.inf
    for place in reversed(range(len(entries))):
        if entries[place][1] < least:
            keepers.append(place)
            least = entries[place][1]
    ordered: list[Entry] = []
    for place in reversed(keepers):
        before, (label, end) = entries[len(ordered) : place], entries[place]
        gap = (end - start) / (len(before) + 1)
        ordered += [(other, start + n * gap) for n, (other, _) in enumerate(before, 1)]
        ordered.append((label, end))
        start = end
    return ordered


def _number(label: str) -> int:
    return 0 if label == "init" else int(label[2:])
