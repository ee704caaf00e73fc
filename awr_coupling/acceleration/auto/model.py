"""Each solver's linear model, and the step at which they all agree.

A model takes a change of the solver's inputs, fits it by the changes that the solver has seen, and
answers with that mix of the changes that it wrote. All here works on products of secants, which
are the same on all ranks, and nothing has the size of the interface.
"""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from awr_coupling import _native
from awr_coupling.arrays import Floats, Ids

_MOST = 60
_MOST_WITH_DELAYS = 120, 360
_ROOM = 2**25
"""The number of values, over all ranks, up to which a model may hold more than the first figure."""
_TIME_POINTS = 2**18
"""That of all its secants together, beyond those of two iterations."""
_LEAST_NEW = 1e-3
_AMPLIFICATION = 1e4
"""Products have lost half their digits, which bounds how nearly dependent secants may be."""
_AGING = 3e-3
"""The relative error that a secant is taken to gain with each window."""
_DELAYING = 1e-3
"""The same for a delayed one."""
_NOISE = 0.05
"""The part of the last accepted residual that is taken for the solvers' noise."""
_WORTH = 1.5
"""A secant stays if the square of what is new in it is so many times that of its error."""


class Products(NamedTuple):
    """Of one field, over all ranks: each change that its receiver has seen, times ..."""

    seen: Floats
    written: Floats
    gap: Floats


class Model:
    """Which secants one solver has, in the order in which they are stored."""

    def __init__(self) -> None:
        self._ages: Floats = np.empty(0)  # In windows.
        self._numbers: NDArray[np.int64] = np.empty(0, np.int64)  # Of their iterations.
        self._delayed: NDArray[np.bool_] = np.empty(0, bool)
        self._most = _MOST
        self.kept: Ids = np.empty(0, np.int32)
        self.inverse: Floats = np.empty((0, 0))
        """It makes those that are kept orthonormal."""
        self.novelty = 1.0
        """The part of the newest secant that the others do not span."""
        self.weights: Sequence[float] = ()
        """For each input, the factor on its products."""

    def __len__(self) -> int:
        return len(self._ages)

    @property
    def own(self) -> NDArray[np.bool_]:
        """Which secants were measured in this window."""
        return np.asarray((self._ages == 0) & ~self._delayed)

    def add(self, number: int, forms: int) -> None:
        """Add an iteration's secant, and the delayed forms that follow it."""
        self._ages = np.concatenate([self._ages, np.zeros(forms)])
        self._numbers = np.concatenate([self._numbers, np.full(forms, number)])
        self._delayed = np.concatenate([self._delayed, np.arange(forms) > 0])

    def limit(self, forms: int, values: float, points: int) -> None:
        """Make room for secants in so many forms, with so many values and time points."""
        least, most = _MOST_WITH_DELAYS
        fitting = min(_MOST * forms, most, _ROOM // max(int(values), 1))
        self._most = _MOST if forms == 1 else max(least, fitting)
        self._most = min(self._most, max(2 * forms, _TIME_POINTS // points))

    def end_window(self) -> None:
        self._ages = self._ages + 1

    def fit(
        self,
        inputs: Sequence[Products],
        round_off: Sequence[float],
        noise: Sequence[float],
        numbers: range,
    ) -> None:
        """Choose among the secants whose iterations have these `numbers`.

        The window's own ones hold exactly. The others are taken to have errors, which a ridge
        weighs: they fill in what the better ones do not know.
        """
        squares = [
            np.where(each > least * least, each, 0)
            for each, least in zip((f.seen.diagonal() for f in inputs), round_off, strict=True)
        ]
        self.weights = weights = _weights(squares)
        gram = np.asarray(sum(w * field.seen for w, field in zip(weights, inputs, strict=True)))
        sizes = np.asarray(sum(w * each for w, each in zip(weights, squares, strict=True)))
        own = self.own
        usable = (sizes > 0) & (numbers.start <= self._numbers) & (self._numbers < numbers.stop)
        floor = _NOISE**2 * math.fsum(w * n * n for w, n in zip(weights, noise, strict=True))
        doubts = np.square(_AGING * self._ages + _DELAYING * self._delayed)
        doubts += floor / np.where(usable, sizes, 1)
        doubts[own] = 0
        order = np.lexsort((-self._numbers, doubts, ~own))
        order = order[usable[order]]
        gram.flat[:: len(gram) + 1] *= 1 + doubts
        least = np.maximum(np.sqrt(_WORTH * doubts / (1 + doubts)), _LEAST_NEW)
        self.kept, self.inverse = _native.sieve(gram, order, least, _AMPLIFICATION, self._most)
        self.novelty = 1.0
        if len(self.kept) and self._numbers[newest := self.kept[0]] == numbers.stop - 1:
            self.novelty = (math.fsum(self.inverse[:, 0] ** 2) * gram[newest, newest]) ** -0.5

    def forget(self) -> Ids:
        """Drop the secants that are not kept. Return where each of the others was stored."""
        is_kept = np.zeros(len(self), bool)
        is_kept[self.kept] = True
        count = len(self.kept)
        sources = np.arange(count, dtype=np.int32)
        sources[~is_kept[:count]] = count + np.flatnonzero(is_kept[count:])  # The last fill holes.
        self.restore([each[sources] for each in self.state()])
        return sources

    def state(self) -> Any:
        return self._ages, self._numbers, self._delayed

    def restore(self, state: Any) -> None:
        self._ages, self._numbers, self._delayed = state


def _weights(squares: Sequence[Floats]) -> list[float]:
    """Let each of a solver's inputs have the same share in its secants, whatever its unit."""
    weights = [1 / (float(each.max(initial=0)) or math.inf) for each in squares]
    if len(squares) == 1:
        return weights
    total = np.asarray(sum(w * each for w, each in zip(weights, squares, strict=True)))
    shares = [each / np.where(total > 0, total, 1) for each in squares]
    return [1 / (math.fsum(each.tolist()) or math.inf) for each in shares]


def solve(
    models: Mapping[str, Model],
    ends: Sequence[tuple[str, str]],
    products: Sequence[Products],
    relaxed: Mapping[int, float],
) -> dict[str, Floats]:
    """Return each solver's factors on its secants, with which all gaps close in the models.

    `ends` has each field's sender and receiver. If there is no such step, the factors are NaN.
    The `relaxed` fields close so much of their gap, whatever their sender's model says.
    """
    spans, size = {}, 0
    for name, model in models.items():
        spans[name] = slice(size, size + len(model.kept))
        size += len(model.kept)
    system, known = np.eye(size), np.zeros(size)
    weights = {name: iter(model.weights) for name, model in models.items()}
    for index, ((sender, receiver), field) in enumerate(zip(ends, products, strict=True)):
        if (reader := models.get(receiver)) is None:
            continue
        project = next(weights[receiver]) * reader.inverse
        known[spans[receiver]] += relaxed.get(index, 1) * project @ field.gap.take(reader.kept)
        if (writer := models.get(sender)) is not None and index not in relaxed:
            mixed = field.written.take(reader.kept, 0).take(writer.kept, 1)
            system[spans[receiver], spans[sender]] -= project @ mixed @ writer.inverse.T
    try:
        solution = np.linalg.solve(system, known)
    except np.linalg.LinAlgError:
        solution = np.full(size, np.nan)
    factors = {name: np.zeros(len(model)) for name, model in models.items()}
    for name, model in models.items():
        factors[name][model.kept] = solution[spans[name]] @ model.inverse
    return factors
