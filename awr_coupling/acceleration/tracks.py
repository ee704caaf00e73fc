"""What an accelerator is given: the data that its rank receives, and a way to sum over all ranks.

Acceleration happens at the receivers. Every rank of a scheme runs the same accelerator in lock
step, on the fields and vertices that it holds. Only products travel.
"""

import math
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass
from enum import Enum
from typing import NamedTuple, Protocol

import numpy as np

from awr_coupling.arrays import Floats
from awr_coupling.config.model import Bounds, FieldName

NOISE = 1e-15
"""A difference below this fraction of the values is round-off."""


class Inbox(Protocol):
    """One field at its receiver, after an iteration. Samples are new arrays, a row for a time."""

    def times(self) -> Floats:
        """Return the sender's grid in this iteration, from 0 to the window's length."""

    def output(self, times: Floats, /) -> Floats:
        """Sample what the sender wrote in this iteration."""

    def previous(self, times: Floats, /) -> Floats:
        """Sample the previous iterate."""

    def set_previous(self, times: Floats, values: Floats, /) -> None:
        """Replace the iterate that the next iteration starts from."""

    def set_relaxation(self, factors: Sequence[Floats], /) -> None:
        """Set the factors for Jacobi, sender ahead and receiver ahead, for all not relaxed yet."""

    def sender_ahead(self) -> list[tuple[float, float]]:
        """Return the spans, open on the left, in which asynchronous reads saw the output."""

    def seen_times(self) -> Floats:
        """Return the receiver's own grid. It is kept only for estimated relaxation."""

    def seen(self, times: Floats, /) -> Floats:
        """Sample what the receiver's reads saw at the ends of its steps."""


class Group(Protocol):
    """All ranks of a scheme. Each call is a round trip, with a vector of one length on all."""

    def sum(self, values: Floats, /) -> Floats:
        """Return the sum over the ranks, with the same bits on each."""

    def minimum(self, values: Floats, /) -> Floats: ...

    def agree(self, values: Floats, /) -> Floats:
        """Return the root's values. Ranks may differ in their LAPACK, but must decide alike."""


class Sight(Enum):
    """What a receiver's reads see."""

    ITERATE = "the iterate that was made for them"
    OUTPUT = "the sender's output of the same iteration"
    EITHER = "whichever has arrived"


@dataclass(frozen=True)
class Track:
    """One accelerated exchange, as one rank sees it."""

    name: FieldName
    sender: str
    receiver: str
    inbox: Inbox | None
    """None on a rank that does not receive it."""
    owned: int
    """How many leading values count in sums here. The rest are copies of another rank's."""
    sight: Sight = Sight.ITERATE
    bounds: Bounds | None = None


class Iterate(NamedTuple):
    times: Floats
    values: Floats
    """A row for each time."""


class Guidance(NamedTuple):
    """What the judge of a window knows of each track, after an iteration."""

    limits: Floats
    """The norm of a gap that is narrow enough."""
    raw: Collection[int] | None
    """If given, their readers are to get the output as it is, and all others the same again."""


class Observed(NamedTuple):
    """What `auto` can tell the judge of each track."""

    responses: Sequence[Floats]
    """Of the last iterations: the norm of its change, as seen and as written."""
    noise: Floats
    """By how much it has differed in this window, though its sender read the same."""


Move = Callable[[int, Floats], Floats]
"""Takes a track's values to a new mesh. They are along the last axis, and may lack the copies."""


def held(tracks: Sequence[Track]) -> dict[int, Inbox]:
    """Return this rank's inboxes, by the index of their track."""
    return {index: track.inbox for index, track in enumerate(tracks) if track.inbox is not None}


def first_tracks(tracks: Sequence[Track], names: Iterable[FieldName]) -> list[int]:
    """Return the index of the track that stands for each field, which may have two receivers."""
    listed = [track.name for track in tracks]
    return [listed.index(name) for name in names]


def sum_each(group: Group, *arrays: Floats) -> list[Floats]:
    """Sum several arrays in one round trip."""
    return _unpack(group.sum(_pack(arrays)), arrays)


def agree_each(group: Group, *arrays: Floats) -> list[Floats]:
    """Take the root's version of several arrays in one round trip."""
    packed = _pack(arrays)
    return _unpack(group.agree(packed) if packed.size else packed, arrays)


def exact_dot(left: Floats, right: Floats) -> float:
    """Return a short dot product with the same bits on any machine, so that it can decide."""
    return math.fsum((left * right).tolist())


def _pack(arrays: Sequence[Floats]) -> Floats:
    return np.concatenate([array.ravel() for array in arrays])


def _unpack(packed: Floats, like: Sequence[Floats]) -> list[Floats]:
    arrays, start = [], 0
    for array in like:
        arrays.append(packed[start : start + array.size].reshape(array.shape).copy())
        start += array.size
    return arrays
