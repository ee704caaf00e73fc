"""Whether the fields that no measure vouches for have settled too.

In a parallel scheme, a measured field stands still if its solver gets the same input twice, or if a
model has predicted that solver's output. The other solver may then still be far off.
"""

import statistics
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from awr_coupling.arrays import Floats
from awr_coupling.config.model import FieldName, Scheme

_ROUND_OFF = 1e-14
_NEAR = 1e2
"""An unmeasured field is near if its relative update is within so many times the others' limit."""
_FAR = 1e3
_NOTABLE = 1e-2


class Size(NamedTuple):
    update: float
    value: float


class Closure:
    """Follows one window. `allowed` has the largest update of each field whose measure passes."""

    def __init__(self, scheme: Scheme) -> None:
        self._scheme = scheme
        self._was_harmless = False

    def far_off(
        self, sizes: Mapping[FieldName, Size], allowed: Mapping[FieldName, float]
    ) -> FieldName | None:
        """Return a field that is plainly not converged, of a solver on which no measure passes."""
        exchanges = self._scheme.exchanges
        vouched = {exchange.sender for exchange in exchanges if exchange.name in allowed}
        least = max(_FAR * _level(sizes, allowed), _NOTABLE)
        for exchange in exchanges:
            update, value = sizes[exchange.name]
            if exchange.sender not in vouched and update > least * value:
                return exchange.name
        return None

    def unsettled(
        self,
        sizes: Mapping[FieldName, Size],
        allowed: Mapping[FieldName, float],
        responses: Sequence[Floats],
    ) -> FieldName | None:
        """Return a field whose update would still take a measured one beyond its limit.

        `responses` has, for some iterations, each exchange's change as seen and as written. They
        know nothing of a contact that is about to close, so a large update must be confirmed.
        """
        scheme, confirmed, self._was_harmless = self._scheme, self._was_harmless, False
        names = [exchange.name for exchange in scheme.exchanges]
        near, large = _NEAR * _level(sizes, allowed), None
        for index, exchange in enumerate(scheme.exchanges):
            update, value = sizes[exchange.name]
            is_seen = scheme.serial and exchange.sender == scheme.first
            if exchange.name in allowed or is_seen or update <= _ROUND_OFF * value:
                continue
            gains = [written / seen[index] for seen, written in responses if seen[index]]
            if not gains or any(
                update * statistics.median(gain[names.index(name)] for gain in gains) > most
                for name, most in allowed.items()
            ):
                return exchange.name
            large = exchange.name if update > near * value else large
        self._was_harmless = True
        return None if confirmed else large

    def note_failure(self) -> None:
        """Take note of an iteration in which the measures did not pass."""
        self._was_harmless = False


def _level(sizes: Mapping[FieldName, Size], allowed: Mapping[FieldName, float]) -> float:
    """Return the tightest of the limits, as a relative one."""
    levels = (most / sizes[name].value for name, most in allowed.items() if sizes[name].value)
    return min(levels, default=0.0)
