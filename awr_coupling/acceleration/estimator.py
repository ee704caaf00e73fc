"""Variable relaxation with factors that are estimated from the iterates.

Whatever the order of arrivals, each solver maps what its reads saw to what it wrote. So two
iterations give a secant of each solver, and a few secants in a row give the gain of the loop
through both. If the loop turns an error e into -rho e, then 1 / (1 + rho) is the best factor for
Jacobi and for the data that go back to the side that is ahead.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from awr_coupling.acceleration.fallbacks import Fallback
from awr_coupling.acceleration.tracks import (
    NOISE,
    Group,
    Inbox,
    Iterate,
    Move,
    Track,
    agree_each,
    held,
    sum_each,
)
from awr_coupling.arrays import Floats

_FIRST_FACTOR = 0.5
"""Until there is an estimate. It is the best for two solvers that are alike."""
_DEPTH = 3
"""The number of secants that are kept."""
_GOOD_FIT = 0.95


class _Secants:
    """How one field changed from iteration to iteration: as it was seen, and as it was written."""

    def __init__(self, inbox: Inbox, owned: int) -> None:
        self._inbox = inbox
        self._owned = owned
        self._times: Floats = np.empty(0)
        self._samples: list[Floats] = []  # The newest comes first.

    def sample(self, first: bool) -> None:
        if first:
            self._times, self._samples = self._inbox.seen_times()[1:], []
        times = np.minimum(self._times, self._inbox.seen_times()[-1])
        pair = np.array([self._inbox.seen(times), self._inbox.output(times)])
        self._samples = [pair[:, :, : self._owned].reshape(2, -1), *self._samples[:_DEPTH]]

    def products(self) -> Floats:
        """Return all products of the changes as seen, then as written, and of the output itself."""
        samples = np.array(self._samples)
        changes = samples[:-1] - samples[1:]
        rows = np.concatenate([changes[:, 0], changes[:, 1], samples[:1, 1]])
        return np.asarray(rows @ rows.T)


class RelaxationEstimator:
    def __init__(self, tracks: Sequence[Track], group: Group) -> None:
        self._group = group
        self._inboxes = held(tracks)
        self._secants = {i: _Secants(inbox, tracks[i].owned) for i, inbox in self._inboxes.items()}
        self._forward = np.array([track.sender == tracks[0].sender for track in tracks])
        self._iteration = 0
        self.fallbacks: list[Fallback] = []
        self._set(_FIRST_FACTOR)

    def iterate(self) -> Mapping[int, Iterate]:
        for secants in self._secants.values():
            secants.sample(first=self._iteration == 0)
        depth = min(self._iteration, _DEPTH)
        self._iteration += 1
        if depth:
            local = np.zeros((len(self._forward), 2 * depth + 1, 2 * depth + 1))
            for track, secants in self._secants.items():
                local[track] = secants.products()
            (products,) = sum_each(self._group, local)
            if not np.isfinite(products).all():  # LAPACK would never return.
                return {}
            there, back = (_merge(products[own]) for own in (self._forward, ~self._forward))
            estimate = _estimate(there, back)
            # Later in a window, a change may be too small for a solver's own tolerance.
            if estimate is None and self._iteration <= _DEPTH + 1 and self._is_open(products):
                estimate = 1.0
            (factor,) = agree_each(self._group, np.array(estimate or self._factor))
            self._set(float(factor))
        return {}

    def accept(self) -> None:
        self._iteration = 0

    def columns(self) -> None:
        return None

    def state(self) -> Any:
        return self._factor

    def move(self, move: Move) -> None:
        """Its state has no values."""

    def refit(self) -> None:
        pass

    def restore(self, state: Any) -> None:
        self._set(state)

    def _is_open(self, products: Floats) -> bool:
        """Whether a solver saw a clear change, and yet wrote the very same."""
        depth = products.shape[1] // 2
        return any(
            _merge(products[own]).diagonal()[:depth].any()
            and not products[~own, depth:-1, depth:-1].any()
            for own in (self._forward, ~self._forward)
        )

    def _set(self, factor: float) -> None:
        self._factor = factor
        for inbox in self._inboxes.values():
            inbox.set_relaxation([np.array([theta]) for theta in (factor, 1.0, factor)])


def _merge(products: Floats) -> Floats:
    """Add the products of the fields that go one way, so that each counts alike."""
    size = products.shape[1] - 1
    total = np.zeros((size, size))
    for field in products:
        clear = field.diagonal()[:size] > (1e6 * NOISE) ** 2 * field[-1, -1]
        if clear.any():
            clear[size // 2 :] = True  # A small answer to a clear change is a small gain, not none.
            changes = field[:size, :size] * np.outer(clear, clear)
            total += changes / changes.trace()
    return total


def _estimate(there: Floats, back: Floats) -> float | None:
    """Follow each secant of one solver through the other, as a mix of that one's secants.

    A solver may amplify the small part that the mix misses, so single gains can be far off. Of
    those that fit well the lower quartile is taken: too much damping costs less than too little.
    """
    depth = len(there) // 2
    gains = []
    for age in range(depth):
        for start, middle in ((there, back), (back, there)):
            seen = np.sqrt(middle.diagonal()[:depth])
            written = middle[depth + age, depth + age]
            if not (start[age, age] and written and seen.any()):
                continue
            scale = np.divide(1, seen, out=np.zeros(depth), where=seen > 0)
            overlap = middle[:depth, depth + age] * scale
            mix = np.linalg.lstsq(middle[:depth, :depth] * np.outer(scale, scale), overlap, 1e-6)[0]
            fit = min(mix @ overlap / written, _GOOD_FIT)
            gains.append((fit, start[age, depth:] @ (mix * scale) / start[age, age]))
    if not gains:
        return None
    best, _ = max(gains)
    quartile = float(np.quantile([gain for fit, gain in gains if fit == best], 0.25))
    return 1 / (1 + max(0.0, -quartile))
