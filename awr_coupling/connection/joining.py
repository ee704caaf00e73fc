"""Makes links between any ranks, once the first links exist to carry the addresses.

All ranks work through one common order, so none waits in a ring.
"""

import contextlib
import zlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from awr_coupling._native import Transport
from awr_coupling.arrays import Floats
from awr_coupling.config.model import M2N
from awr_coupling.connection import sockets, world
from awr_coupling.connection.deadline import Deadline
from awr_coupling.errors import PeerError

Who = tuple[str, int]
"""A participant's name, and one of its ranks."""

_ENTRY = np.dtype(
    [("stage", "<i4"), ("rank", "<i4"), ("host", "S16"), ("port", "<i8"), ("token", "S64")]
)


class Stage(NamedTuple):
    """The new links of this rank to one participant, which may be its own."""

    number: int
    """The same on both sides, and for no other two participants."""
    name: str
    ranks: Sequence[int]
    m2n: M2N
    world_ranks: Sequence[int] | None
    """Of that participant, if the links are one-sided."""


def join(
    own: Who,
    stages: Sequence[Stage],
    concatenate: Callable[[Floats], Floats],
    watch: Callable[[], None],
) -> Iterator[tuple[Stage, int, sockets.Line | Transport]]:
    """Yield the way to each rank. All ranks that `concatenate` spans call it together."""
    sockets.reserve([(s.m2n.network, len(s.ranks)) for s in stages if s.world_ranks is None])
    with contextlib.ExitStack() as stack:
        listeners = {}
        for stage in stages:
            if stage.world_ranks is None and _callers(own, stage):
                with _explained(own, stage, watch):
                    listeners[stage.number] = stack.enter_context(
                        sockets.Listener(stage.m2n.network)
                    )
        ours = [(number, own[1], *listener.address) for number, listener in listeners.items()]
        entries = concatenate(np.array(ours, _ENTRY).view(np.float64)).view(_ENTRY)
        for stage in sorted(stages, key=lambda stage: stage.number):
            if stage.world_ranks is not None:
                for rank in sorted(stage.ranks, key=lambda r: _turn(own, (stage.name, r))):
                    yield stage, rank, world.one_sided(stage.world_ranks[rank])
                continue
            with _explained(own, stage, watch):
                theirs = entries[entries["stage"] == stage.number]
                lines = _connect(own, stage, theirs, listeners.get(stage.number), watch)
            for rank, line in sorted(lines.items()):
                yield stage, rank, line


def _connect(
    own: Who,
    stage: Stage,
    entries: NDArray[np.void],
    listener: sockets.Listener | None,
    watch: Callable[[], None],
) -> Mapping[int, sockets.Line]:
    deadline = Deadline(own[0], f'the ranks of "{stage.name}"', stage.m2n.timeout, watch)
    callers, lines = _callers(own, stage), {}
    for rank in sorted(set(stage.ranks) - set(callers)):
        ((_, _, host, port, token),) = entries[entries["rank"] == rank].tolist()
        address = sockets.Address(host.decode(), port, token.decode())
        lines[rank] = sockets.dial(address, own[1], deadline)
    return lines if listener is None else lines | listener.accept(callers, deadline)


def _callers(own: Who, stage: Stage) -> Sequence[int]:
    if stage.name == own[0]:
        return [rank for rank in stage.ranks if _turn((stage.name, rank)) > _turn(own)]
    return stage.ranks if own[0] == stage.m2n.acceptor else []


def _turn(*ends: Who) -> tuple[int, list[Who]]:
    """Order ranks or pairs at random. In their own order, a row of them would link one by one."""
    return zlib.crc32(repr(sorted(ends)).encode()), sorted(ends)


@contextlib.contextmanager
def _explained(own: Who, stage: Stage, watch: Callable[[], None]) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        watch()  # A peer's failure is the better explanation.
        raise PeerError(
            f'Rank {own[1]} of "{own[0]}" cannot connect to the ranks of "{stage.name}" on the '
            f'network "{stage.m2n.network}": {error.strerror}. Across hosts, <m2n:sockets> needs '
            'network="..." with an interface of all.'
        ) from None
