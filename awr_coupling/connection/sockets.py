"""TCP connections on which both ends prove that they belong to one run.

A listener has a random token. A caller presents its first half and gets the second in return, so a
stranger at either end is passed over.
"""

import contextlib
import errno
import fcntl
import ipaddress
import secrets
import selectors
import socket
import struct
from collections.abc import Callable, Collection
from typing import NamedTuple

from awr_coupling.connection import open_files
from awr_coupling.connection.deadline import Deadline
from awr_coupling.errors import ConfigError

DIRECTORY_VARIABLE = "AWR_EXCHANGE_DIRECTORY"
_HALF = 16
_GREETING = struct.Struct(f"<{_HALF}sI")
"""The proof, and the caller's rank."""
_MOST_STRANGERS = 256
_SENTINEL = 1 << 31
"""It is added to the rank on a line's second connection."""
_SIOCGIFADDR = 0x8915


class Address(NamedTuple):
    host: str
    port: int
    token: str

    @property
    def halves(self) -> tuple[bytes, bytes]:
        token = bytes.fromhex(self.token)
        return token[:_HALF], token[_HALF:]

    @property
    def needs_sentinel(self) -> bool:
        return _needs_sentinel(self.host)


class Line(NamedTuple):
    """The connections between two ranks.

    Between hosts, a second one stays idle, and the other host's kernel answers its probes. So a
    host that falls silent is noticed, and a peer that is busy or stopped is not declared dead. The
    first cannot tell: with data in flight, a full buffer looks the same as silence.
    """

    data: socket.socket
    sentinel: socket.socket | None

    def tune(self, silence_timeout: float) -> None:
        self.data.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        if self.sentinel is None:
            # Within a host nothing is congested, and a default such as BBR would pace each write.
            with contextlib.suppress(OSError):
                self.data.setsockopt(socket.IPPROTO_TCP, socket.TCP_CONGESTION, b"reno")
        else:
            interval = min(max(1, int(silence_timeout / 4)), 60)
            self.sentinel.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
            for option, value in (
                (socket.TCP_KEEPIDLE, interval),
                (socket.TCP_KEEPINTVL, interval),
                (socket.TCP_USER_TIMEOUT, int(min(silence_timeout * 1000, 2**31 - 1))),
            ):
                self.sentinel.setsockopt(socket.IPPROTO_TCP, option, value)


def interface_address(network: str) -> str:
    """Return this host's IPv4 address on a network interface."""
    if network in ("lo", "lo0"):
        return "127.0.0.1"
    try:
        with open_files.opening(socket.socket) as probe:
            answer = fcntl.ioctl(probe, _SIOCGIFADDR, struct.pack("256s", network.encode()))
    except OSError:
        names = ", ".join(f'"{name}"' for _, name in socket.if_nameindex())
        raise ConfigError(
            f'<m2n:...> has network="{network}", but the host {socket.gethostname()} has no such '
            f"interface with an IPv4 address. Its interfaces are {names}."
        ) from None
    return socket.inet_ntoa(answer[20:24])


def reserve(links: Collection[tuple[str, int]]) -> None:
    """Raise unless this process can have, on each network, that many more links.

    Called before any address is given out, it also spares the peers a call that is cut off.
    """
    if links:
        files = (count * (1 + _needs_sentinel(interface_address(on))) for on, count in links)
        open_files.reserve(sum(files))


def _needs_sentinel(host: str) -> bool:
    return not ipaddress.ip_address(host).is_loopback


class Listener:
    """Listens to all callers at once, so that a silent one holds nobody up."""

    def __init__(self, network: str, port: int = 0) -> None:
        host = interface_address(network)
        with contextlib.ExitStack() as unless_whole:
            self._selector = unless_whole.enter_context(
                open_files.opening(selectors.DefaultSelector)
            )
            self._server = open_files.opening(
                lambda: socket.create_server((host, port), backlog=socket.SOMAXCONN)
            )
            unless_whole.pop_all()
        self._server.setblocking(False)
        self.address = Address(host, self._server.getsockname()[1], secrets.token_hex(2 * _HALF))
        self._selector.register(self._server, selectors.EVENT_READ)
        self._heard: dict[socket.socket, bytes] = {}
        self._admitted: dict[int, socket.socket] = {}

    def __enter__(self) -> "Listener":
        return self

    def __exit__(self, *error: object) -> None:
        self._selector.close()
        for unused in (self._server, *self._heard, *self._admitted.values()):
            unused.close()

    def accept(self, ranks: Collection[int], deadline: Deadline) -> dict[int, Line]:
        """Wait until each of these ranks has called."""
        callers = {*ranks, *(rank + _SENTINEL for rank in ranks if self.address.needs_sentinel)}
        open_files.reserve(len(callers))
        while len(self._admitted) < len(callers):
            for key, _ in self._selector.select(deadline.next_pause()):
                if key.fileobj is self._server:
                    self._take_call(len(callers) - len(self._admitted))
                elif key.fileobj in self._heard:
                    self._hear(key.fileobj, callers)
        admitted, self._admitted = self._admitted, {}
        return {rank: Line(admitted[rank], admitted.get(rank + _SENTINEL)) for rank in ranks}

    def _take_call(self, awaited: int) -> None:
        with contextlib.suppress(BlockingIOError, ConnectionError):
            caller = open_files.set_aside(open_files.opening(self._server.accept)[0])
            self._heard[caller] = b""
            self._selector.register(caller, selectors.EVENT_READ)
        if len(self._heard) > awaited + _MOST_STRANGERS:
            self._stop_hearing(oldest := next(iter(self._heard)))
            oldest.close()

    def _hear(self, caller: socket.socket, ranks: Collection[int]) -> None:
        more = b""
        with contextlib.suppress(OSError):
            more = caller.recv(_GREETING.size - len(self._heard[caller]))
        self._heard[caller] += more
        if more and len(self._heard[caller]) < _GREETING.size:
            return
        greeting = self._stop_hearing(caller)
        proof, answer = self.address.halves
        with contextlib.suppress(OSError, struct.error):
            presented, rank = _GREETING.unpack(greeting)
            expected = rank in ranks and rank not in self._admitted
            if secrets.compare_digest(presented, proof) and expected:
                caller.sendall(answer, socket.MSG_NOSIGNAL)
                self._admitted[rank] = caller
                return
        caller.close()

    def _stop_hearing(self, caller: socket.socket) -> bytes:
        self._selector.unregister(caller)
        return self._heard.pop(caller)


def dial(
    address: Address, rank: int, deadline: Deadline, outdated: Callable[[], bool] = lambda: False
) -> Line:
    """Call a listener. Raise `OSError` if it is not there, or its address has become `outdated`."""
    with contextlib.ExitStack() as unless_whole:
        data = unless_whole.enter_context(_call(address, rank, deadline, outdated))
        sentinel = None
        if address.needs_sentinel:
            sentinel = _call(address, rank + _SENTINEL, deadline, outdated)
        unless_whole.pop_all()
    return Line(data, sentinel)


def _call(
    address: Address, rank: int, deadline: Deadline, outdated: Callable[[], bool]
) -> socket.socket:
    proof, answer = address.halves
    with (
        open_files.set_aside(open_files.opening(socket.socket)) as attempt,
        selectors.PollSelector() as selector,
    ):

        def wait(event: int) -> None:
            selector.register(attempt, event)
            while not selector.select(deadline.next_pause()):
                if outdated():
                    raise TimeoutError(errno.ETIMEDOUT, "No answer")
            selector.unregister(attempt)

        attempt.setblocking(False)
        with contextlib.suppress(BlockingIOError):
            attempt.connect((address.host, address.port))
        wait(selectors.EVENT_WRITE)
        attempt.send(_GREETING.pack(proof, rank), socket.MSG_NOSIGNAL)
        heard, more = b"", b"."
        while more and len(heard) < _HALF:
            wait(selectors.EVENT_READ)
            heard += (more := attempt.recv(_HALF - len(heard)))
        if not secrets.compare_digest(heard, answer):
            raise ConnectionError(errno.ECONNREFUSED, "Another program has that port")
        return socket.socket(fileno=attempt.detach())
