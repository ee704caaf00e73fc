"""One exchanged field, on a rank that receives it: from its inbox to secants, and back."""

import numpy as np

from awr_coupling.acceleration.auto.delays import Delays
from awr_coupling.acceleration.auto.secants import FieldSecants
from awr_coupling.acceleration.bounds import clamp
from awr_coupling.acceleration.changes import Change, fractions
from awr_coupling.acceleration.tracks import Inbox, Iterate, Sight, Track
from awr_coupling.arrays import Floats

FACTS = 9
"""The length of what `Field.observe` returns."""


class Field:
    """Its *gap* is what the sender wrote less what the receiver saw. It is zero at the solution.

    Secants are sums of gaps and corrections. Those are small, so unlike the values themselves they
    can be moved to another time grid.
    """

    def __init__(self, inbox: Inbox, track: Track) -> None:
        self._inbox, self._owned, self._sight = inbox, track.owned, track.sight
        self._bounds = track.bounds
        self.may_see_arrivals = track.sight is Sight.EITHER
        self._admits = False
        self.secants = FieldSecants(track.owned)
        self.output = Iterate(np.empty(0), np.empty((0, 0)))
        self.gap: Floats = np.empty((0, 0))
        self._changes: tuple[Floats, Floats] | None = None  # Of the newest secant.
        self._offsets: tuple[Change, Change] | None = None
        """The iterate, less what was seen and what was written where the next secant starts."""
        self._marked: tuple[Change, Change] | None = None
        """What was seen in an earlier iteration, less the window's start, and the gap there."""

    def observe(self, receiver: Delays | None, sender: Delays | None) -> list[float]:
        """Take in an iteration, with the delays of those two solvers that have a model.

        Return this rank's mean squares over time: of the output, the update, the gap, and the two
        changes since the last iteration. Then come the mean product of the gap with the marked
        one, the numbers of values and of time points, and 1.
        """
        inbox, times = self._inbox, self._inbox.times()
        grid, output, iterate = fractions(times), inbox.output(times), inbox.previous(times[1:])
        update = output[1:] - iterate
        self.output, self.gap = Iterate(times, output), self._unseen(times[1:], update)
        self.secants.follow(grid, output.shape[1])
        changes = update[:0], update[:0]
        if self._offsets is not None:
            seen, written = (offset.on(grid) for offset in self._offsets)
            if self._sight is not Sight.ITERATE:
                seen = seen + (update - self.gap)
            self._changes = changes = seen, written + update
            self.secants.add(
                *(
                    delays.of(Change(grid, change)) if delays else change[None][:0]
                    for delays, change in zip((receiver, sender), changes, strict=True)
                )
            )
        owned = (each[:, : self._owned] for each in (output[1:], update, self.gap, *changes))
        squares = (float(np.vdot(each, each)) / len(grid) for each in owned)
        along = 0.0
        if self._marked is not None:
            pair = (each[:, : self._owned] for each in (self.gap, self._marked[1].on(grid)))
            along = float(np.vdot(*pair)) / len(grid)
        return [*squares, along, self._owned * len(grid), len(grid), 1]

    def correct(self, correction: Floats) -> Iterate:
        """Return the output with a correction, as the next iterate."""
        grid = self.secants.grid
        correction = clamp(self._bounds, self.output.values[1:], correction)
        self._offsets = Change(grid, correction + self.gap), Change(grid, correction)
        return self._iterate(correction)

    def relax(self, factor: float) -> Iterate:
        """Return the iterate that closes so much of the gap: 0 holds it, and 1 is the output."""
        return self.correct((factor - 1) * self.gap)

    def mark(self) -> None:
        """Remember this iteration, to come back to it."""
        values, grid = self.output.values, self.secants.grid
        self._marked = Change(grid, values[1:] - values[0] - self.gap), Change(grid, self.gap)

    def relax_marked(self, factor: float) -> Iterate:
        """Return what `relax` would have returned in the marked iteration."""
        if self._marked is None or self._sight is Sight.OUTPUT:
            return self.relax(1)
        values, (seen, gap) = self.output.values, (x.on(self.secants.grid) for x in self._marked)
        return self.correct(seen + factor * gap - (values[1:] - values[0]))

    def retreat(self, share: float) -> Iterate:
        """Return the iterate that takes only a share of the last step, from where that started."""
        assert self._changes is not None
        (seen, written), grid = self._changes, self.secants.grid
        correction = (share - 1) * seen - self.gap
        self._offsets = Change(grid, share * seen), Change(grid, correction + written)
        return self._iterate(correction)

    def admit_arrivals(self, admits: bool) -> None:
        """Say whether asynchronous reads may see this iteration's output, where it is ahead.

        A time point that came too late for one read stays unseen, or no secant would hold.
        """
        self._admits = admits
        self._inbox.set_relaxation([np.array([factor]) for factor in (0.0, float(admits), 0.0)])

    def end_window(self) -> None:
        self._offsets = self._changes = self._marked = None

    def _unseen(self, times: Floats, update: Floats) -> Floats:
        if self._sight is Sight.ITERATE:
            return update
        if self._sight is Sight.OUTPUT:
            return np.zeros_like(update)
        gap = update.copy()
        for start, end in self._inbox.sender_ahead() if self._admits else ():
            gap[(start < times) & (times <= end)] = 0
        return gap

    def _iterate(self, correction: Floats) -> Iterate:
        self.output.values[1:] += correction
        return self.output
