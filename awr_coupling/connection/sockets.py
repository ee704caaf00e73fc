"""Connects two participants on one host that were started on their own.

The acceptor listens on loopback and leaves its port and a random token in a file that only its
owner can read. Each side proves itself with one half of the token, so a file left by a killed run,
or a stranger at the port, is passed over.
"""

import contextlib
import os
import secrets
import selectors
import socket
import tempfile
import time
from pathlib import Path
from typing import cast
from urllib.parse import quote

from awr_coupling.config.model import M2N
from awr_coupling.connection.patience import Patience
from awr_coupling.errors import PeerError

DIRECTORY_VARIABLE = "AWR_EXCHANGE_DIRECTORY"
_HOST = "127.0.0.1"
_HALF = 16
_ANSWER_SECONDS = 5.0


def connect(m2n: M2N, name: str) -> socket.socket:
    """Wait for the peer, and return the socket that leads to it."""
    folder = Path(os.environ.get(DIRECTORY_VARIABLE) or m2n.exchange_directory).resolve()
    pair = "+".join(quote(side, safe="") for side in (m2n.acceptor, m2n.connector))
    file = folder / f".awr-{pair}.address"
    accepts = name == m2n.acceptor
    peer = m2n.connector if accepts else m2n.acceptor
    patience = Patience(name, peer, f"in the exchange directory {folder}", m2n.timeout)
    try:
        connected = _accept(file, m2n.port, patience) if accepts else _call(file, patience)
    except OSError as error:
        raise PeerError(
            f'"{name}" cannot connect through {file}: {error.strerror}. '
            "Check exchange-directory and port in <m2n:...>."
        ) from None
    connected.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return connected


def _accept(file: Path, port: int, patience: Patience) -> socket.socket:
    token = secrets.token_bytes(2 * _HALF)
    with socket.create_server((_HOST, port)) as server:
        file.parent.mkdir(parents=True, exist_ok=True)
        descriptor, draft = tempfile.mkstemp(".address", ".awr-", file.parent)
        with os.fdopen(descriptor, "w") as stream:
            stream.write(f"{server.getsockname()[1]} {token.hex()}\n")
        Path(draft).replace(file)
        try:
            caller = _first_to_present(token[:_HALF], server, patience)
        finally:
            file.unlink(missing_ok=True)
    caller.sendall(token[_HALF:])
    return caller


def _first_to_present(proof: bytes, server: socket.socket, patience: Patience) -> socket.socket:
    """Listen to all callers at once, so that a silent one holds nobody up."""
    heard: dict[socket.socket, bytes] = {}
    with selectors.DefaultSelector() as selector:
        selector.register(server, selectors.EVENT_READ)
        try:
            while True:
                for key, _ in selector.select(patience.next_pause()):
                    if key.fileobj is server:
                        caller = server.accept()[0]
                        heard[caller] = b""
                        selector.register(caller, selectors.EVENT_READ)
                        continue
                    caller, more = cast(socket.socket, key.fileobj), b""
                    with contextlib.suppress(OSError):
                        more = caller.recv(len(proof) - len(heard[caller]))
                    heard[caller] += more
                    if more and len(heard[caller]) < len(proof):
                        continue
                    selector.unregister(caller)
                    if secrets.compare_digest(heard.pop(caller), proof):
                        return caller
                    caller.close()
        finally:
            for caller in heard:
                caller.close()


def _call(file: Path, patience: Patience) -> socket.socket:
    while (connected := _try_address(file)) is None:
        time.sleep(patience.next_pause())
    return connected


def _try_address(file: Path) -> socket.socket | None:
    try:
        port, secret = file.read_text().split()
        address, token = (_HOST, int(port)), bytes.fromhex(secret)
    except (FileNotFoundError, ValueError):
        return None
    with socket.socket() as attempt, contextlib.suppress(OSError, OverflowError):
        attempt.settimeout(_ANSWER_SECONDS)
        attempt.connect(address)
        attempt.sendall(token[:_HALF])
        if len(token) == 2 * _HALF and attempt.recv(_HALF) == token[_HALF:]:
            return socket.socket(fileno=attempt.detach())
    return None
