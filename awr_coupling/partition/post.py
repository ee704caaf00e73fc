"""Messages between any ranks of a run. All ranks of all participants make each call together.

What all must know goes along the tree of their links, and is a few numbers a rank. All else goes
directly, over links that are made when they are first needed.
"""

from collections.abc import Callable, Collection, Generator, Iterable, Mapping
from typing import Any, Protocol, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from awr_coupling.arrays import Floats
from awr_coupling.connection.group import gather
from awr_coupling.connection.joining import Who

T = TypeVar("T")
Job = Generator[Mapping[Who, Any], Mapping[Who, Any], T]
"""Work that stops to put a question to each of some ranks, and goes on with their answers."""


class Wires(Protocol):
    """What the set-up needs of a `Network`."""

    name: str
    rank: int
    size: int

    @property
    def links(self) -> Collection[Who]: ...

    def concatenate(self, values: Floats) -> Floats: ...

    def join(self, others: Collection[Who]) -> None: ...

    def send(self, whom: Who, message: Any) -> None: ...

    def receive(self, whom: Who) -> Any: ...


class Post:
    def __init__(self, wires: Wires, participants: Collection[str]) -> None:
        self._wires = wires
        self.name, self.rank, self.size = wires.name, wires.rank, wires.size
        self._names = list(participants)
        self._number = self._number_of((self.name, self.rank))
        told = self.gather(self.size if self.rank == 0 else None)
        self.sizes: Mapping[str, int] = {name: size for (name, _), size in told.items()}
        """The number of ranks of each participant that <m2n>s join to this one."""
        self._numbers = len(self._names) * max(self.sizes.values())

    def gather(self, message: Any) -> dict[Who, Any]:
        """Return the messages that are not None. This is for the few, and `table` for the many."""
        found = gather(self._wires.concatenate, self._number, [] if message is None else [message])
        return dict(sorted((self._who(number), tree) for number, tree in found.items()))

    def table(self, rows: ArrayLike, width: int) -> tuple[NDArray[np.intp], Floats]:
        """Return the rows of all, in the order of their ranks, and before them each one's rank."""
        own = np.reshape(rows, (-1, width))
        own = np.column_stack([np.full(len(own), float(self._number)), own])
        joined = self._wires.concatenate(own.ravel()).reshape(-1, width + 1)
        joined = joined[np.argsort(joined[:, 0], kind="stable")]
        return joined[:, 0].astype(np.intp) // len(self._names), joined[:, 1:]

    def deliver(self, messages: Mapping[Who, Any]) -> dict[Who, Any]:
        """Send these messages, and return those for this rank, in the order of their senders."""
        return self._swap(messages.items(), self._announce(messages) or [])

    def run(self, job: Job[T], answer: Callable[[Any], Any]) -> T:
        """Return what this rank's job does, and `answer` the others until all jobs have ended."""
        results: list[T] = []
        answers: Any = None
        while True:
            questions: Mapping[Who, Any] = {}
            try:
                while not results and not (questions := job.send(answers)):
                    answers = {}
            except StopIteration as end:
                results.append(end.value)
            if (askers := self._announce(questions)) is None:
                return results[0]
            asked = self._swap(questions.items(), askers)
            replies = ((whom, answer(question)) for whom, question in asked.items())
            answers = self._swap(replies, sorted(questions))

    def _announce(self, targets: Collection[Who]) -> list[Who] | None:
        """Link to those who get or send a message. Return the latter, or None if nobody sends."""
        own, links = (self.name, self.rank), self._wires.links
        pairs = [
            2 * (self._number_of(whom) * self._numbers + self._number)
            + (whom != own and whom not in links)
            for whom in targets
        ]
        codes = self._wires.concatenate(np.array(pairs, float)).astype(np.int64)
        first = 2 * self._number * self._numbers
        ours = codes[(first <= codes) & (codes < first + 2 * self._numbers)]
        senders = sorted(map(self._who, ((ours - first) // 2).tolist()))
        if (codes & 1).any():
            self._wires.join({whom for whom in (*targets, *senders) if whom not in links} - {own})
        return senders if len(codes) else None

    def _swap(self, messages: Iterable[tuple[Who, Any]], senders: list[Who]) -> dict[Who, Any]:
        own, kept = (self.name, self.rank), None
        for whom, message in messages:
            if whom == own:
                kept = message
            else:
                self._wires.send(whom, message)
        return {whom: kept if whom == own else self._wires.receive(whom) for whom in senders}

    def _number_of(self, whom: Who) -> int:
        return whom[1] * len(self._names) + self._names.index(whom[0])

    def _who(self, number: int) -> Who:
        rank, place = divmod(number, len(self._names))
        return self._names[place], rank
