"""Whether each solver has read what its peers wrote, in the exchanges that no measure vouches for.

The *gap* of an exchange is what its sender wrote less what its receiver read. Measures can pass
while such a gap is wide: a solver that reads the same twice writes the same twice, and a contact
does not answer until it closes. So only a narrow gap or a run of the reader settles an exchange.
docs/schemes.md has the rule.
"""

import math
from collections.abc import Collection, Sequence
from typing import NamedTuple

from awr_coupling.acceleration.tracks import Sight
from awr_coupling.config.model import Scheme
from awr_coupling.schemes.measures import ROUND_OFF, Gauge, Norms, ratio
from awr_coupling.schemes.rules import sight_of

_LOOSEST = 1e-4
"""An absolute limit on a field near zero says nothing of others. They get this relative one."""
_NOISE_SPAN = 5
"""A gap is noise if its peak over so many iterations is no lower than over those before."""
_ABOVE_NOISE = 4.0


class Limits(NamedTuple):
    """The widest gaps of one exchange."""

    fine: float
    """At which it is settled at once."""
    coarse: float
    """At which it is settled once the solvers have been run on each other's output."""
    noise: float
    """That may be taken for noise within a loop of unmeasured fields."""


class Agreement:
    """Follows one window. Exchanges are given by their index."""

    def __init__(self, scheme: Scheme, has_own_factors: bool) -> None:
        """The solvers may have set relaxation factors of their own."""
        self._scheme, exchanges = scheme, scheme.exchanges
        self._exact = exact_exchanges(scheme, has_own_factors)
        self._inputs = [
            [k for k, other in enumerate(exchanges) if other.receiver == exchange.sender]
            for exchange in exchanges
        ]
        """For each exchange, those that its sender reads."""
        self._is_plain = scheme.acceleration is None and not has_own_factors
        self._whole_window = any(measure.whole_window for measure in scheme.measures)
        self.hops = len(scheme.participants) - (1 if scheme.serial else 0)
        """The iterations in which a change passes through all solvers."""
        self.gaps: list[list[float]] = []
        """Those of the last iterations in a row whose measures pass."""
        self.vouched: dict[int, float] = {}
        """The exchanges that a measure vouches for, with the gap that it allows."""
        self.raw: Collection[int] = ()
        """Those whose readers get the last output as it was."""
        self.rounds = 0
        """Of such iterations, in a row."""
        self._confirmed: set[int] = set()
        self.noise: Sequence[float] = [0.0] * len(exchanges)
        """By how much each output has differed for one and the same input."""
        self.limits: list[Limits] = []

    def set_limits(
        self, norms: Sequence[Norms], binding: Sequence[Gauge], yielding: Sequence[Gauge]
    ) -> None:
        """Work out each exchange's limits: from its own `yielding` measure, or the others."""
        scheme, fine, coarse = self._scheme, math.inf, math.inf
        before, self.vouched = self.vouched.keys(), {}
        for gauge in binding:
            measure = gauge.measure
            judged = norms[scheme.exchanges.index(scheme.judged_by(measure.name))]
            allowed, relative = gauge.allowed(judged), measure.relative or measure.reduction
            fine = min(fine, relative or math.inf)
            as_relative = min(ratio(allowed, judged.largest_value), relative or _LOOSEST)
            coarse = min(coarse, measure.relative or as_relative or math.inf)
            for index, exchange in enumerate(scheme.exchanges):
                if exchange.name == measure.name:
                    self.vouched[index] = min(self.vouched.get(index, math.inf), allowed)
        levels = [level if level < math.inf else 0.0 for level in (fine, coarse)]
        self.limits = []
        for index, (exchange, own) in enumerate(zip(scheme.exchanges, norms, strict=True)):
            mine = [gauge for gauge in yielding if gauge.measure.name == exchange.name]
            given = min((gauge.measure.relative or 0.0 for gauge in mine), default=0.0)
            fine, coarse = (given, given) if mine else levels
            size = own.largest_value or own.start_value
            fine = max(fine * min(own.change, size), ROUND_OFF * size)
            fine = min((gauge.allowed(own) for gauge in mine), default=fine)
            fine = max(fine, _ABOVE_NOISE * self.noise[index])
            if index in self.vouched:
                fine = min(fine, self.vouched[index]) if mine else self.vouched[index]
            self.limits.append(Limits(fine, max(fine, coarse * size), math.sqrt(coarse) * size))
        for gauge in yielding:
            for index, exchange in enumerate(scheme.exchanges):
                if exchange.name == gauge.measure.name:
                    self.vouched.pop(index, None)
        if before - self.vouched.keys():  # Measures that suffice may pass by turns.
            self.gaps = []

    def note_failure(self) -> None:
        """Take in an iteration whose measures do not pass."""
        self.gaps = []
        self.feed(set())

    def unsettled(self, norms: Sequence[Norms], is_first: bool) -> dict[int, float]:
        """Take in an iteration whose measures pass. Return the open gaps, in their limits."""
        scheme = self._scheme
        gaps = [own.update(self._scope(index)) for index, own in enumerate(norms)]
        self.gaps = [*self.gaps, gaps][-2 * _NOISE_SPAN :]
        if not scheme.is_auto:  # Its readers get their peers' output in every iteration.
            self.rounds = len(self.gaps) - 1 if scheme.sets_own_iterates else self.hops
            if scheme.serial and self._is_plain and not is_first:
                self.raw = self._unvouched() - self._exact
        fed = {*self._confirmed, *self.raw}
        self._confirmed = {index for index in fed if self._reads_the_same(index)}
        return {
            index: ratio(gap, self.limits[index].fine)
            for index, gap in enumerate(gaps)
            if not self._is_settled(index, gap)
        }

    def feed(self, raw: set[int]) -> None:
        """Note that these exchanges' readers now get the raw output, and all else is held.

        With none, a row of such iterations ends.
        """
        self.raw, self.rounds = raw, self.rounds + 1 if raw else 0
        if not raw:
            self._confirmed = set()

    def _scope(self, index: int) -> bool:
        if index not in self.vouched:
            return self._whole_window
        name = self._scheme.exchanges[index].name
        return all(each.whole_window for each in self._scheme.measures if each.name == name)

    def _unvouched(self) -> set[int]:
        return set(range(len(self._inputs))) - self.vouched.keys()

    def _is_settled(self, index: int, gap: float) -> bool:
        fine, coarse, noise = self.limits[index]
        if gap <= fine * (1 + ROUND_OFF) or index in self._exact or index in self._confirmed:
            return True
        if index in self.vouched:  # A second receiver's copy of a measured field.
            return False
        if gap <= coarse and self.rounds >= self.hops:
            return True
        if len(self.gaps) < 2 * _NOISE_SPAN or not self._scheme.sets_own_iterates:
            return False
        history = [gaps[index] for gaps in self.gaps]
        has_stopped = max(history[_NOISE_SPAN:]) >= max(history[:_NOISE_SPAN])
        if self.is_in_a_loop(index):
            return has_stopped and max(history) <= noise
        return has_stopped and not self._scheme.is_auto  # That runs the reader to find out.

    def _reads_the_same(self, index: int) -> bool:
        """Whether an exchange's sender has read what it read in the iteration before.

        What it reads exactly may have moved, within the limit of a measure.
        """
        return all(
            other in self.vouched or self._reads_the_same(other)
            if other in self._exact
            else other not in self.raw
            for other in self._inputs[index]
        )

    def is_in_a_loop(self, index: int, through: set[int] | None = None) -> bool:
        """Whether an exchange can act on itself past no measure, and only `through` these."""
        unvouched, front = self._unvouched(), {index}
        unvouched &= unvouched if through is None else through | self._exact
        reached: set[int] = set()
        while front:
            front = {k for each in front for k in self._inputs[each]} & unvouched - reached
            reached |= front
        return index in reached


def exact_exchanges(scheme: Scheme, has_own_factors: bool) -> set[int]:
    """Return those that have no gap: what the first of a serial scheme sends, unless relaxed."""
    return {
        index
        for index, exchange in enumerate(scheme.exchanges)
        if sight_of(scheme, exchange.receiver) is Sight.OUTPUT and not has_own_factors
    }


def has_blind_spots(scheme: Scheme, has_own_factors: bool) -> bool:
    """Whether the measures can pass while a gap is wide."""
    measures, exact = scheme.measures, exact_exchanges(scheme, has_own_factors)
    judged = {scheme.judged_by(measure.name) for measure in measures}
    return bool(measures) and (
        any(measure.suffices or measure.relative_to_change for measure in measures)
        or any(k not in exact and e not in judged for k, e in enumerate(scheme.exchanges))
    )
