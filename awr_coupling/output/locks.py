"""A lock file that keeps other runs out, for just as long as its process lives.

It is a POSIX record lock, which no child inherits. Such a lock does not keep out the threads of its
own process, and ends when any of them closes the file, so those look into `_held` first.
"""

import contextlib
import errno
import json
import logging
import os
import socket
import threading
from pathlib import Path
from typing import NamedTuple

_log = logging.getLogger("awr_coupling")
_TAKEN = (errno.EACCES, errno.EAGAIN)
_held: dict[tuple[int, Path], "Lock"] = {}
"""By process and file."""
_guard = threading.RLock()
os.register_at_fork(
    before=_guard.acquire, after_in_parent=_guard.release, after_in_child=_guard.release
)


class Holder(NamedTuple):
    process: str = "another process"
    directory: str | None = None
    """Its working directory."""


class Lock:
    def __init__(self, path: Path) -> None:
        self.path = Path(os.path.realpath(path.parent), path.name)
        self.gives_way = False
        """Whether a later run in this very process may take it over."""
        self._key = os.getpid(), self.path
        self._descriptor: int | None = None
        self._holder = Holder()

    def holder(self) -> Holder | None:
        """Return who else has it, and change nothing."""
        with _guard:
            if (other := _held.get(self._key)) is not None:
                return None if other.gives_way else other._holder
            with contextlib.suppress(OSError), self.path.open("rb") as file:
                try:
                    os.lockf(file.fileno(), os.F_TEST, 0)
                except OSError as error:
                    return _read(file.fileno()) if error.errno in _TAKEN else None
            return None

    def take(self, directory: Path) -> Holder | None:
        """Take it, or return who has it. Where there can be no lock, nobody has."""
        with _guard:
            if (other := _held.get(self._key)) is not None:
                if not other.gives_way:
                    return other._holder
                other.release()
            self._holder = Holder(
                f"process {os.getpid()} on {socket.gethostname()}", str(directory)
            )
            while self._descriptor is None:
                try:
                    self.path.parent.mkdir(parents=True, exist_ok=True)
                    descriptor = os.open(self.path, os.O_RDWR | os.O_CREAT | os.O_NOFOLLOW, 0o666)
                except OSError:  # Whoever writes the files themselves will say what is wrong.
                    return self.holder()
                try:
                    self._lock(descriptor)
                except OSError as error:
                    if error.errno in _TAKEN:
                        return _read(descriptor)
                    self._do_without(error)
                    break
                finally:
                    if self._descriptor is None:
                        os.close(descriptor)
            return None

    def release(self) -> None:
        with _guard:
            if self._descriptor is not None and self._key[0] == os.getpid():
                descriptor, self._descriptor = self._descriptor, None
                del _held[self._key]
                with contextlib.suppress(OSError):
                    if self._is_in_place(descriptor):
                        self.path.unlink()
                with contextlib.suppress(OSError):
                    os.close(descriptor)

    def _lock(self, descriptor: int) -> None:
        os.lockf(descriptor, os.F_TLOCK, 0)
        if self._is_in_place(descriptor):  # Or else its last holder has just removed it.
            self._descriptor, _held[self._key] = descriptor, self
            with contextlib.suppress(OSError):
                os.pwrite(descriptor, json.dumps(self._holder).encode() + b"\n", 0)

    def _is_in_place(self, descriptor: int) -> bool:
        try:
            return os.path.samestat(os.fstat(descriptor), self.path.stat())
        except FileNotFoundError:
            return False

    def _do_without(self, error: OSError) -> None:
        _log.warning(
            "Nothing keeps a second run out of %s, where files cannot be locked: %s.",
            *(self.path.parent, error.strerror),
        )
        with contextlib.suppress(OSError):
            self.path.unlink()


def _read(descriptor: int) -> Holder:
    try:
        return Holder(*json.loads(os.pread(descriptor, 1 << 16, 0).partition(b"\n")[0]))
    except (OSError, TypeError, ValueError):
        return Holder()
