"""Which ranks of a participant have turned up, so that two who disagree about it find out.

Such ranks need never meet: rank 0 of 1 awaits nobody. So while a rank connects, it holds a locked
file in the exchange directory that is named for its place. One that a killed run has left has no
lock. Where files cannot be made or locked, the run goes on without them.
"""

import contextlib
import fcntl
import os
import socket
import time
from collections.abc import Iterator
from pathlib import Path

from awr_coupling._native import Descriptor
from awr_coupling.config.model import Config
from awr_coupling.connection import shared_folder
from awr_coupling.connection.rendezvous import exchange_file
from awr_coupling.errors import UsageError

_SECONDS_BETWEEN_LOOKS = 0.25


class MisplacedError(UsageError):
    """A participant's ranks disagree about their places."""


def unequal_sizes(name: str, *places: tuple[int, int]) -> MisplacedError:
    given = " and ".join(f"rank {rank} of {size}" for rank, size in places)
    return MisplacedError(
        f'The processes of "{name}" disagree about their number: they were given {given}. Pass '
        "the same size to Participant() on all of them."
    )


class Registry:
    """A rank's file says in one line who holds it. Who disagrees adds the error as a second."""

    def __init__(self, config: Config, name: str, rank: int = 0, size: int = 1) -> None:
        m2ns = config.m2ns_of(name)
        peers = sorted(m2n.peer_of(name) for m2n in m2ns)
        stem = exchange_file(m2ns[0], (name, "with", *peers), ".")
        self._folder, self._prefix = stem.parent, stem.name
        self._name = name
        self._rank, self._size = rank, size
        self._file = self._file_of(rank, size)
        self._twice = f'Two processes are rank {rank} of {size} of "{name}"'
        self._case = ascii(str(config.path.absolute()))
        self._held = contextlib.ExitStack()
        self._looked = time.monotonic()
        self.entered = False

    def enter(self) -> None:
        """Take this rank's place, or raise if another process has it."""
        holder = f"process {os.getpid()} on {socket.gethostname()}"
        try:
            self._held.enter_context(_holding(self._file, f"{holder}\t{self._case}\n"))
        except BlockingIOError:
            other = _lines(self._file)[0].partition("\t")[0] or "another"
            error = MisplacedError(
                f"{self._twice} in the exchange directory {self._folder}: {other}, and {holder}. "
                "Give each rank its own number, and each run its own exchange-directory."
            )
            _tell(self._file, error)
            raise error from None
        except OSError:
            return
        self.entered = True

    def leave(self) -> None:
        self.entered = False
        self._held.close()

    def watch(self) -> None:
        """Raise if the wait for another rank is in vain."""
        if time.monotonic() - self._looked > _SECONDS_BETWEEN_LOOKS:
            # A rank that is there twice goes on, or the others would await it without a word of it.
            if self._rank == 0 or not _lines(self._file)[1].startswith(self._twice):
                self.check()
            self._looked = time.monotonic()

    def check(self) -> None:
        """Raise if another process disagrees with this one."""
        if self.entered:
            if verdict := _lines(self._file)[1]:
                raise self._to_all(MisplacedError(verdict))
            if self._rank == 0:
                self._refuse(self._others())

    def check_latecomers(self) -> None:
        """Raise if a rank of this case still awaits a rank 0 of another size."""
        if self._rank == 0:
            others = self._others()
            self._refuse(
                [
                    (rank, size)
                    for rank, size in others
                    if (0, size) not in others
                    and _lines(self._file_of(rank, size))[0].endswith(self._case)
                ]
            )

    @contextlib.contextmanager
    def announced(self) -> Iterator[None]:
        """Show that the participant has been made, though it does not connect yet."""
        with contextlib.ExitStack() as stack:
            with contextlib.suppress(OSError):
                stack.enter_context(_holding(self._file_of(0, 0), ""))
            yield

    def has_leader(self) -> bool:
        """Return whether the participant's rank 0 is connecting, or has announced itself."""
        return any(rank == 0 and _is_held(self._file_of(0, size)) for rank, size in self._places())

    def _file_of(self, rank: int, size: int) -> Path:
        return self._folder / f"{self._prefix}{rank}-of-{size}"

    def _places(self) -> Iterator[tuple[int, int]]:
        shared_folder.refresh(self._folder)
        with contextlib.suppress(OSError):
            for entry in os.listdir(self._folder):  # noqa: PTH208 (it may hold many results)
                if entry.startswith(self._prefix):
                    rank, _, size = entry.removeprefix(self._prefix).partition("-of-")
                    if rank.isdecimal() and size.isdecimal():
                        yield int(rank), int(size)

    def _others(self) -> list[tuple[int, int]]:
        """Return the places of the living processes that were given another size."""
        places = (place for place in self._places() if place[1] not in (0, self._size))
        return sorted(place for place in places if _is_held(self._file_of(*place)))

    def _refuse(self, others: list[tuple[int, int]]) -> None:
        if others:
            raise self._to_all(unequal_sizes(self._name, (self._rank, self._size), others[0]))

    def _to_all(self, error: MisplacedError) -> MisplacedError:
        for place in self._places() if self._rank == 0 else ():
            _tell(self._file_of(*place), error)
        return error


@contextlib.contextmanager
def _holding(file: Path, text: str) -> Iterator[None]:
    """Make a file, and lock it. Raise `BlockingIOError` if a living process has."""
    shared_folder.refresh(file.parent)
    if not file.parent.is_dir():
        file.parent.mkdir(parents=True, exist_ok=True)
    while True:
        flags = os.O_RDWR | os.O_CREAT | os.O_NOFOLLOW
        with contextlib.closing(Descriptor(os.open(file, flags, 0o600))) as descriptor:
            try:
                fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                fcntl.flock(descriptor, fcntl.LOCK_SH | fcntl.LOCK_NB)
                time.sleep(0.001)  # Somebody is only looking whether it is held.
                continue
            except OSError:
                file.unlink(missing_ok=True)
                raise
            if not _is_at(file, descriptor.fileno()):
                continue
            try:
                if os.fstat(descriptor.fileno()).st_size:  # ext4 flushes a truncated file.
                    os.ftruncate(descriptor.fileno(), 0)
                os.write(descriptor.fileno(), text.encode())
                yield
            finally:
                with contextlib.suppress(OSError):
                    if _is_at(file, descriptor.fileno()):  # Not so in a forked child.
                        file.unlink()
            return


def _is_at(file: Path, descriptor: int) -> bool:
    try:
        return os.path.samestat(file.stat(), os.fstat(descriptor))
    except FileNotFoundError:
        return False


def _is_held(file: Path) -> bool:
    """Return whether a living process holds a file. One that none holds is removed."""
    try:
        with file.open("rb") as stream:
            fcntl.flock(stream, fcntl.LOCK_SH | fcntl.LOCK_NB)
            if _is_at(file, stream.fileno()):
                file.unlink()
    except OSError as error:
        return isinstance(error, BlockingIOError)
    return False


def _lines(file: Path) -> list[str]:
    """Return a file's two lines, empty where they are missing."""
    try:
        return [*file.read_text("utf-8", "replace").split("\n"), ""][:2]
    except OSError:
        return ["", ""]


def _tell(file: Path, error: MisplacedError) -> None:
    with contextlib.suppress(OSError):
        flags = os.O_WRONLY | os.O_APPEND | os.O_NOFOLLOW
        with os.fdopen(os.open(file, flags), "w", encoding="utf-8", errors="replace") as stream:
            print(error, file=stream)
