"""The folders in which a participant writes, which it keeps other runs out of."""

import logging
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from awr_coupling.config.model import Config
from awr_coupling.connection.group import Group
from awr_coupling.errors import UsageError
from awr_coupling.files import file_name
from awr_coupling.output import record
from awr_coupling.output.locks import Holder, Lock

_log = logging.getLogger("awr_coupling")


class FolderLocks:
    """Those of one participant. Making them changes nothing."""

    def __init__(self, config: Config, name: str, directory: Path | None = None) -> None:
        """`directory` is its working directory, if that is not this process's."""
        self._config, self._name = config, name
        self._directory = directory = directory.resolve() if directory else _working_directory()
        own = config.participants[name]
        logs = own.watch_points or own.watch_integrals or config.schemes_of(name)[0].implicit
        folders = [directory] if logs else []
        folders += [directory / export.directory for export in own.exports]
        folders += [config.restart.directory] if config.restart else []
        self._locks = list({lock.path: lock for lock in map(self._lock, folders)}.values())
        self.record_folder: Path | None = config.path.absolute().parent / record.DIRECTORY
        self._record = self._lock(self.record_folder)

    def check(self) -> None:
        """Raise if another run is in the way."""
        for lock in (*self._locks, self._record):
            if refusal := self._refusal(lock, lock.holder()):
                raise UsageError(refusal)

    def take(self, everyone: Group, rank: int) -> None:
        """All ranks of the run call this, and all raise if another run is in the way of any."""
        # One participant goes first, so that of two runs that start together one gets through.
        leads = self._name == min(self._config.participants)
        refusals: list[str] = []
        record_is_taken = False
        for turn in (leads, not leads):
            found = self._take(not record_is_taken) if turn and rank == 0 else (None, False)
            if everyone.sum([float(any(found))])[0]:
                refusals = [refusal for refusal in everyone.gather(found[0]) if refusal]
                record_is_taken = True
            if refusals:
                raise UsageError(refusals[0])
        if record_is_taken and rank == 0:
            self._move_record()

    def give_way(self) -> None:
        """Keep out only other processes from now on."""
        for lock in (*self._locks, self._record):
            lock.gives_way = True

    def release(self) -> None:
        for lock in (self._record, *reversed(self._locks)):
            lock.release()

    def _lock(self, folder: Path) -> Lock:
        return Lock(folder / f".awr-{file_name(self._name)}.lock")

    def _take(self, with_record: bool) -> tuple[str | None, bool]:
        """Return why the run cannot go on, if so, and whether another has the record."""
        for lock in self._locks:
            if refusal := self._refusal(lock, lock.take(self._directory)):
                return refusal, False
        holder = self._record.take(self._directory) if with_record else None
        return self._refusal(self._record, holder), holder is not None

    def _refusal(self, lock: Lock, holder: Holder | None) -> str | None:
        """Runs in working directories of their own may share an XML, and so its record's place."""
        if holder is None or (lock is self._record and holder.directory != str(self._directory)):
            return None
        return _in_use(f'the files of "{self._name}" in {lock.path.parent}', holder)

    def _move_record(self) -> None:
        self._record.release()
        usual, self.record_folder = self.record_folder, self._directory / record.DIRECTORY
        self._record = self._lock(self.record_folder)
        if self._record.take(self._directory) is not None:
            self.record_folder = None
        _log.warning(
            'Another run is writing its record to %s, so that of "%s" %s.',
            *(usual, self._name),
            f"goes to {self.record_folder}" if self.record_folder else "is not kept",
        )


@contextmanager
def launching(config: Config) -> Iterator[None]:
    """Hold a case from before its solvers start, since they write files of their own."""
    file = config.path.absolute()
    lock = Lock(file.with_name(f".{file.name}.lock"))
    if (holder := lock.take(file.parent)) is not None:
        raise UsageError(_in_use(str(config.path), holder))
    try:
        for name, participant in config.participants.items():
            if participant.launch is not None:
                FolderLocks(config, name, participant.launch.directory).check()
        yield
    finally:
        lock.release()


def _in_use(what: str, holder: Holder) -> str:
    return (
        f"Another run is still using {what} ({holder.process}). Wait for its end, stop it, or run "
        "a copy of the case in another folder."
    )


def _working_directory() -> Path:
    try:
        return Path.cwd()
    except FileNotFoundError:  # It has been removed, which matters only if files are to go there.
        return Path(os.devnull)
