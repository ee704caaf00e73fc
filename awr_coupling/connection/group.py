"""Messages between ranks, and what the ranks of a group work out together."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from awr_coupling import _native, codec
from awr_coupling.arrays import Floats
from awr_coupling.errors import PeerError


def pack(tree: Any) -> Floats:
    """Return a message as the doubles that links carry."""
    return np.frombuffer(codec.encode(tree), np.float64)


def unpack(message: Floats) -> Any:
    try:
        return codec.decode(message.view(np.uint8).data)
    except ValueError as error:
        raise PeerError(f"A damaged message has arrived: {error}.") from None


def gather(concatenate: Callable[[Floats], Floats], place: int, own: list[Any]) -> dict[int, Any]:
    """Return the messages of all ranks, by their places. Each has one or none of its `own`."""
    framed = [part for tree in map(pack, own) for part in ([place, len(tree)], tree)]
    joined, trees = concatenate(np.concatenate([[], *framed])), {}
    while len(joined):
        end = 2 + int(joined[1])
        trees[int(joined[0])], joined = unpack(joined[2:end]), joined[end:]
    return dict(sorted(trees.items()))


class Group:
    """Ranks that all make the same calls, in the same order, and all get the same bits."""

    def __init__(self, native: _native.Group, place: int) -> None:
        """`place` orders the ranks. It is 0 on one of them, the root."""
        self.native = native
        self._place = place

    def sum(self, values: ArrayLike) -> Floats:
        return self.native.sum(values).reshape(np.shape(values))

    def minimum(self, values: ArrayLike) -> Floats:
        return self.native.minimum(values).reshape(np.shape(values))

    def agree(self, values: ArrayLike) -> Floats:
        """Return the root's values."""
        return self.sum(values if self._place == 0 else np.zeros(np.shape(values)))

    def gather(self, tree: Any) -> list[Any]:
        """Return every rank's message, in the order of the ranks."""
        if self.native.alone():
            return [tree]
        return list(gather(self.native.concatenate, self._place, [tree]).values())

    def broadcast(self, tree: Any) -> Any:
        """Return the root's message."""
        if self.native.alone():
            return tree
        return unpack(self.native.concatenate(pack(tree) if self._place == 0 else np.empty(0)))
