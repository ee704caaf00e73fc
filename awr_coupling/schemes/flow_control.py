"""Keeps a rank that only sends from running far ahead, which would fill the receiver's memory."""

import math
from collections.abc import Sequence

from awr_coupling._native import Hub
from awr_coupling.config.model import Scheme
from awr_coupling.schemes.ports import WiredScheme

_LEAD = 2
"""The windows by which a sender may be ahead. With one, the two would take turns."""


class FlowControl:
    """For explicit schemes. In an implicit one, all ranks meet after every iteration."""

    def __init__(self, hub: Hub, wired: WiredScheme, schemes: Sequence[Scheme]) -> None:
        outgoing = {link for port, _ in wired.senders for link in port.links}
        incoming = {link for port, _ in wired.receivers for link in port.links}
        self._hub = hub
        self._channel = wired.flow_channel
        self._followers = outgoing - incoming
        self._leaders = incoming - outgoing
        self._windows = 0
        # The receiver may be waiting, by way of other schemes, for what this side sends them later.
        others = sum(other.window_size or 0 for other in schemes if other is not wired.scheme)
        self._lead = _LEAD + math.ceil(others / (wired.scheme.window_size or math.inf))

    def end_window(self) -> None:
        for link in self._leaders:
            self._hub.send(link, self._channel, ())
        self._windows += 1
        if self._windows > self._lead:
            for link in self._followers:
                self._hub.fetch(link, self._channel)
