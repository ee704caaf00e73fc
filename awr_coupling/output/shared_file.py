"""One file that all ranks of a participant write, each its own bytes at their place.

A rank that fails here just raises. The others hear of it in their next call of the team.
"""

import contextlib
import errno
import fcntl
import io
import os
import secrets
from collections.abc import Iterator, Sequence
from itertools import accumulate, pairwise
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from awr_coupling.files import draft_of, drafting
from awr_coupling.output.writers import Writers

Sizes = NDArray[np.int64]

_STAMP_BYTES = 6
"""As many as a double carries exactly."""
_RELAYED_BYTES = 1 << 22
"""In one message."""


def write_together(writers: Writers, path: Path, name: str, parts: Sequence[bytes]) -> bool:
    """Write the first part of each rank, then the second of each, and so on.

    All ranks have as many parts, and the first of rank 0 has six bytes or more. The file appears
    whole, before rank 0 returns; `name` is that of its draft. Return whether this rank has written
    to it, and so must sync it.
    """
    if writers.rank > 0:
        return _follow(writers, draft_of(path, name), parts)
    with drafting(path, name) as draft:
        if writers.size > 1:
            _lead(writers, draft, parts)
        else:
            with draft.open("wb") as file:
                file.writelines(parts)
    return True


def _lead(writers: Writers, draft: Path, parts: Sequence[bytes]) -> None:
    """Begin the draft with a stamp, and end it with what could not be written side by side.

    The stamp tells the draft from a namesake: one on another disk, or the last one in a cache.
    """
    draft.unlink(missing_ok=True)  # A rank of a killed run may still have it open.
    draft.write_bytes(stamp := secrets.token_bytes(_STAMP_BYTES))
    _, starts, lengths = _lay_out(writers, stamp, parts)
    has_written = _contribute(draft, stamp, starts[0][1:], parts[1:])
    senders = _cut_off(writers, False)
    # Only now that all have closed it does NFS show their bytes to one who opens it.
    with draft.open("r+b", buffering=0) as file:
        for sender in senders:
            theirs = _relay(writers, sender, lengths[sender].tolist(), ())
            _write(file, starts[sender], theirs, alone=True)
        left = 1 if has_written else len(parts)
        _write(file, starts[0][:left], parts[:left], alone=True)


def _follow(writers: Writers, draft: Path, parts: Sequence[bytes]) -> bool:
    stamp, starts, lengths = _lay_out(writers, b"", parts)
    has_written = any(parts) and _contribute(draft, stamp, starts[writers.rank], parts)
    for sender in _cut_off(writers, any(parts) and not has_written):
        _relay(writers, sender, lengths[sender].tolist(), parts)
    return has_written


def _lay_out(writers: Writers, stamp: bytes, parts: Sequence[bytes]) -> tuple[bytes, Sizes, Sizes]:
    """Return rank 0's stamp and, with a row for each rank, the parts' starts and lengths."""
    table = writers.by_rank([int.from_bytes(stamp, "little"), *map(len, parts)])
    lengths = table[:, 1:]
    starts = lengths.T.cumsum().reshape(-1, writers.size).T - lengths
    return int(table[0, 0]).to_bytes(_STAMP_BYTES, "little"), starts, lengths


def _cut_off(writers: Writers, is_cut_off: bool) -> list[int]:
    """Wait for all, and return the ranks whose parts rank 0 must write."""
    return list(np.flatnonzero(writers.by_rank([is_cut_off])).tolist())


def _contribute(draft: Path, stamp: bytes, starts: Sizes, parts: Sequence[bytes]) -> bool:
    """Write to rank 0's draft. Return False if this rank cannot reach it, or not safely."""
    file = _open(draft, stamp)
    if file is None:
        # NFS remembers what a name was, or that it was missing, until its directory is opened.
        with contextlib.suppress(OSError):
            os.close(os.open(draft.parent, os.O_RDONLY))
        file = _open(draft, stamp)
    if file is None:
        return False
    with file:
        return _write(file, starts, parts, alone=False)


def _open(draft: Path, stamp: bytes) -> io.FileIO | None:
    with contextlib.suppress(OSError), contextlib.ExitStack() as opened:
        file = opened.enter_context(draft.open("r+b", buffering=0))
        if file.read(len(stamp)) == stamp:
            opened.pop_all()
            return file
    return None


def _relay(
    writers: Writers, sender: int, lengths: Sequence[int], parts: Sequence[bytes]
) -> list[bytes]:
    """Return the sender's parts on rank 0. The other ranks keep nothing of them."""
    ends = [0, *accumulate(lengths)]
    own = np.frombuffer(b"".join(parts if writers.rank == sender else ()), np.uint8)
    messages = []
    for start in range(0, ends[-1], _RELAYED_BYTES):
        message = writers.team.gather(own[start : start + _RELAYED_BYTES])[sender]
        if writers.rank == 0:
            messages.append(message.tobytes())
    content = b"".join(messages)
    return [content[start:end] for start, end in pairwise(ends)]


def _write(file: io.FileIO, starts: Sizes, parts: Sequence[bytes], alone: bool) -> bool:
    """Return False if others write meanwhile, and NFS has no lock to keep their pages apart."""
    for start, part in zip(starts.tolist(), parts, strict=True):
        if not part:
            continue
        with _locked(file, start, len(part)) as is_safe:
            if not is_safe and not alone:
                return False
            view, done = memoryview(part), 0
            while done < len(part):
                done += os.pwrite(file.fileno(), view[done:], start + done)
    return True


@contextlib.contextmanager
def _locked(file: io.FileIO, start: int, length: int) -> Iterator[bool]:
    """Under a lock, NFS drops its cached pages and writes back just these bytes, not whole pages.

    Yield whether it is safe to write. A file system that knows no locks, as Lustre may be mounted,
    is not NFS and needs none.
    """
    try:
        fcntl.lockf(file, fcntl.LOCK_EX | fcntl.LOCK_NB, length, start)
    except OSError as error:
        refusal = error.errno
    else:
        yield True
        fcntl.lockf(file, fcntl.LOCK_UN, length, start)  # After a failure, closing does it.
        return
    yield refusal in (errno.ENOSYS, errno.EOPNOTSUPP)
