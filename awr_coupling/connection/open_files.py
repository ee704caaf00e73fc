"""Finds descriptors for the sockets, of which a rank may have thousands.

The soft limit is raised only as far as they need, since child processes inherit it. And all but
the first few are moved out of the numbers that select() can take, which stay the solver's.
"""

import contextlib
import errno
import fcntl
import os
import resource
import socket
import sys
import threading
from collections.abc import Callable
from typing import TypeVar

from awr_coupling.errors import PeerError

_T = TypeVar("_T")
_SELECTABLE = 1024
"""FD_SETSIZE."""
_SPARE = 32
"""For the logs, the restart points and the solver's own files."""
_changing_limit = threading.Lock()


def reserve(count: int) -> None:
    """See to it that this many more sockets can be opened, or raise before the first is."""
    needed = _in_use() + count + _SPARE
    _raise_limit(needed)
    if _limits()[0] < needed:
        raise _shortage(f"needs {needed} open files, {count} of them for new links", needed)


def opening(make: Callable[[], _T]) -> _T:
    """Return what `make` opens. While the soft limit stops it, raise that and call it again."""
    while True:
        soft = _limits()[0]
        try:
            return make()
        except OSError as error:
            if error.errno == errno.ENFILE:
                raise PeerError(
                    f"The host {socket.gethostname()} has as many files open as its kernel allows. "
                    "Run fewer ranks on it, or have its administrator raise fs.file-max."
                ) from None
            if error.errno != errno.EMFILE:
                raise
        _raise_limit(soft + _SPARE)
        if _limits()[0] <= soft:
            raise _shortage(f"needs more than {soft} open files", soft)


def set_aside(own: socket.socket) -> socket.socket:
    """Take over a socket, and return it under a number that the solver will not miss."""
    soft, hard = _limits()
    if min(soft, _SELECTABLE) // 4 <= own.fileno() < _SELECTABLE < hard:
        _raise_limit(_SELECTABLE + _SPARE)
        with contextlib.suppress(OSError, PeerError):  # Then a low number is better than none.
            moved = opening(lambda: fcntl.fcntl(own, fcntl.F_DUPFD_CLOEXEC, _SELECTABLE))
            own.close()
            return socket.socket(fileno=moved)
    return own


def _limits() -> tuple[int, int]:
    limits = resource.getrlimit(resource.RLIMIT_NOFILE)
    soft, hard = (sys.maxsize if limit == resource.RLIM_INFINITY else limit for limit in limits)
    return soft, hard


def _raise_limit(wanted: int) -> None:
    """Go as far towards it as the hard limit allows."""
    with _changing_limit, contextlib.suppress(OSError, ValueError):
        soft, hard = _limits()
        if soft < min(wanted, hard):
            unchanged = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
            resource.setrlimit(resource.RLIMIT_NOFILE, (min(wanted, hard), unchanged))


def _in_use() -> int:
    try:
        return len(os.listdir("/proc/self/fd")) - 1  # noqa: PTH208 (only the count matters)
    except OSError as error:
        return _limits()[0] if error.errno == errno.EMFILE else 0


def _shortage(need: str, least: int) -> PeerError:
    advised = 2 ** (least + _SPARE).bit_length()
    return PeerError(
        f"Process {os.getpid()} on {socket.gethostname()} {need}, but may have only "
        f"{_limits()[0]}. Start it under `ulimit -n {advised}` or more; above `ulimit -Hn` that "
        "takes the administrator. Slurm propagates only the soft limit: the hard one is that of "
        "slurmd (LimitNOFILE). A link between hosts takes two files, and more ranks for the "
        "smaller participant give each fewer links."
    )
