"""How ranks that were started on their own find each other: by a file in a shared directory.

The file holds a listener's address and token, and only its owner can read it. One that a killed
run has left behind leads to no listener with that token, and is passed over.
"""

import contextlib
import hashlib
import os
import socket
import time
from collections.abc import Callable, Collection, Iterator
from pathlib import Path
from urllib.parse import quote

from awr_coupling.config.model import M2N
from awr_coupling.connection import open_files, shared_folder
from awr_coupling.connection.deadline import Deadline
from awr_coupling.connection.sockets import DIRECTORY_VARIABLE, Address, Line, Listener, dial
from awr_coupling.errors import PeerError

_LONGEST_NAME = 200


def exchange_file(m2n: M2N, title: Collection[str], suffix: str) -> Path:
    """Return a path in the exchange directory, whatever characters the title's words have."""
    folder = Path(os.environ.get(DIRECTORY_VARIABLE) or m2n.exchange_directory).resolve()
    stem = "+".join(quote(word, safe="") for word in title)
    if len(stem) > _LONGEST_NAME:
        stem = hashlib.sha256(stem.encode()).hexdigest()
    return folder / f".awr-{stem}{suffix}"


class Rendezvous:
    """One listener and its callers."""

    def __init__(
        self, m2n: M2N, title: Collection[str], name: str, watch: Callable[[], None]
    ) -> None:
        """The `title` tells it from others in the directory. `name` is this participant's."""
        self._file = exchange_file(m2n, title, ".address")
        self._m2n = m2n
        self._name = name
        self._watch = watch

    def accept(self, whom: str, ranks: Collection[int], port: int = 0) -> dict[int, Line]:
        with self._errors(), Listener(self._m2n.network, port) as listener:
            shared_folder.refresh(self._file.parent)
            self._file.parent.mkdir(parents=True, exist_ok=True)
            draft = self._file.with_suffix(".draft")
            draft.unlink(missing_ok=True)
            flags = os.O_WRONLY | os.O_CREAT | os.O_EXCL
            descriptor = open_files.opening(lambda: os.open(draft, flags, 0o600))
            with os.fdopen(descriptor, "w") as stream:
                print(*listener.address, socket.gethostname(), file=stream)
            draft.replace(self._file)
            herald = shared_folder.Herald(self._file.parent)

            def watch() -> None:
                herald.repeat()
                self._watch()

            try:
                return listener.accept(ranks, self._patience(whom, watch))
            finally:
                self._file.unlink(missing_ok=True)

    def call(self, whom: str, rank: int) -> Line:
        deadline = self._patience(whom, self._watch)
        with self._errors():
            while (connected := self._try_call(rank, deadline)) is None:
                time.sleep(deadline.next_pause())
        return connected

    def _try_call(self, rank: int, deadline: Deadline) -> Line | None:
        if (entry := self._read()) is None:
            return None
        address, host = entry
        try:
            return dial(address, rank, deadline, lambda: self._read() not in (entry, None))
        except (OSError, OverflowError):
            if host != socket.gethostname():
                deadline.remark(
                    f"{self._file} names {address.host} on the host {host}, which does not answer. "
                    'Across hosts, <m2n:sockets> needs network="..." with an interface of both.'
                )
            return None

    def _read(self) -> tuple[Address, str] | None:
        shared_folder.refresh(self._file.parent)
        try:
            host, port, token, host_name = open_files.opening(self._file.read_text).split()
            socket.inet_pton(socket.AF_INET, host)
            return Address(host, int(port), bytes.fromhex(token).hex()), host_name
        except PermissionError:
            raise
        except (OSError, ValueError):
            return None

    def _patience(self, whom: str, watch: Callable[[], None]) -> Deadline:
        what = f"{whom} in the exchange directory {self._file.parent}"
        return Deadline(self._name, what, self._m2n.timeout, watch)

    @contextlib.contextmanager
    def _errors(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise PeerError(
                f'"{self._name}" cannot connect through {self._file}: {error.strerror}. '
                "Check exchange-directory and port in <m2n:...>."
            ) from None
