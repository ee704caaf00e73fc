"""An in-memory transport on simulated time, which makes any order of arrivals repeatable.

Each side has a clock that only `spend` moves. Bytes arrive at the time on the sender's clock, and
only the side that is furthest behind runs. So the cost given to each step fixes what each
snapshot holds, however the threads are scheduled.
"""

import math
import threading
from collections import deque
from unittest import mock

from awr_coupling._native import Transport
from awr_coupling.connection.network import Network
from support.pairs import couple


class Stream:
    def __init__(self, replay):
        self._replay = replay
        self.clock = 0
        self.incoming = deque()
        self.sleeping = False
        self.ended = False

    def spend(self, time):
        self.clock += time

    def runs_at(self):
        if self.ended or (self.sleeping and not self.incoming):
            return math.inf
        return max(self.clock, self.incoming[0][0]) if self.sleeping else self.clock

    def send(self, data):
        (peer,) = (stream for stream in self._replay.streams.values() if stream is not self)
        peer.incoming.append((self.clock, data))

    def receive(self):
        self._replay.take_turn(self)
        arrived = b""
        while self.incoming and self.incoming[0][0] <= self.clock:
            arrived += self.incoming.popleft()[1]
        return arrived

    def sleep(self):
        self.sleeping = True
        self._replay.take_turn(self)
        self.clock, self.sleeping = self.runs_at(), False


class Replay:
    """At equal times, the `leader` runs first."""

    def __init__(self, leader="A"):
        self.streams = {name: Stream(self) for name in sorted("AB", key=leader.__ne__)}
        self._turn = self.streams[leader]
        self._changed = threading.Condition()

    def take_turn(self, stream):
        with self._changed:
            if self._turn is stream:
                self._turn = min(self.streams.values(), key=Stream.runs_at)
                self._changed.notify_all()
            if not stream.ended:
                assert self._changed.wait_for(lambda: self._turn is stream, timeout=30)
                assert stream.runs_at() < math.inf, "each side waits for the other"

    def couple(self, config, solve_a, solve_b):
        def in_turn(name, solve):
            def work(participant):
                stream = self.streams[name]
                self.take_turn(stream)
                try:
                    return solve(participant)
                finally:
                    stream.ended = True
                    self.take_turn(stream)

            return work

        def transport(network, m2n):
            return Transport.python(self.streams[network.name])

        with mock.patch.object(Network, "_meet", transport):
            return couple(config, in_turn("A", solve_a), in_turn("B", solve_b))
