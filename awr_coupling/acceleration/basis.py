"""An orthonormal basis for the residuals that a quasi-Newton method has met.

Each basis vector lies within one field, and is spread over the ranks that receive that field. In
these coordinates a residual is short and known to all, and a field's weight only scales its own
coordinates. So weighting, filtering and least squares need no communication and no long vector.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from awr_coupling.acceleration.tracks import Group, agree_each, exact_dot, sum_each
from awr_coupling.arrays import Floats

Parts = Sequence[Floats]
"""A long vector: for each field, the values that count on this rank."""

_SPARE = 8
"""So many vectors are allocated at once, and may go unused before the basis is cut down."""
_VANISHED = 0.1
"""Of the longest direction: one that a coarser mesh shortens to this is not resolved there."""


class Basis:
    def __init__(self, fields: int, group: Group) -> None:
        self._group = group
        self.fields = np.empty(0, dtype=np.int64)
        """The field of each coordinate."""
        self._rows: list[Floats] = [np.empty((0, 0))] * fields  # With room to spare.
        self._counts = [0] * fields

    def __len__(self) -> int:
        return len(self.fields)

    def products(self, vector: Parts) -> Floats:
        """Return this rank's share of a vector's coordinates."""
        shares = np.zeros(len(self))
        for field, part in enumerate(vector):
            if self._counts[field]:
                shares[self.fields == field] = self._of(field) @ part
        return shares

    def extend(
        self, new: Parts, new_coordinates: Floats, other: Parts, other_coordinates: Floats
    ) -> tuple[Floats, Floats]:
        """Make the basis span `new`. Return both vectors' coordinates in the longer basis.

        This is the second pass of Gram-Schmidt. The coordinates that are given were the first.
        """
        rest = self._without(new, new_coordinates)
        local = np.array([(a @ a, a @ b) for a, b in zip(rest, other, strict=True)])
        correction, products = sum_each(self._group, self.products(rest), local)
        rest = self._without(rest, correction)
        added, new_tail, other_tail = [], [], []
        for field, (square, overlap) in enumerate(products):
            own = self.fields == field
            removed = exact_dot(correction[own], correction[own])
            # If the second pass still removes much, the first had left only round-off.
            if removed < 0.01 * square:
                norm = math.sqrt(square - removed)
                self._append(field, rest[field] / norm)
                added.append(field)
                new_tail.append(norm)
                other_tail.append((overlap - correction[own] @ other_coordinates[own]) / norm)
        self.fields = np.concatenate([self.fields, np.array(added, dtype=np.int64)])
        return (
            np.concatenate([new_coordinates + correction, new_tail]),
            np.concatenate([other_coordinates, other_tail]),
        )

    def is_wasteful(self, needed: int) -> bool:
        """Whether cutting it down to the span of so many vectors is worth the work."""
        return max(self._counts) > needed + needed // 4 + _SPARE

    def restrict(self, vectors: Floats) -> Floats:
        """Keep only what these rows need. Return the matrix that takes rows to the new basis."""
        masks = [self.fields == field for field in range(len(self._rows))]
        spans = agree_each(self._group, *(np.linalg.qr(vectors[:, own].T)[0] for own in masks))
        self._rows = [span.T @ self._of(field) for field, span in enumerate(spans)]
        self._counts = [len(rows) for rows in self._rows]
        self.fields = np.repeat(np.arange(len(spans), dtype=np.int64), self._counts)
        transform = np.zeros((vectors.shape[1], len(self)))
        for field, (own, span) in enumerate(zip(masks, spans, strict=True)):
            transform[np.ix_(own, self.fields == field)] = span
        return transform

    def change(self, function: Callable[[int, Floats], Floats]) -> None:
        """Replace each field's vectors, which are rows. `mend` makes them a basis again."""
        self._rows = [function(field, self._of(field)) for field in range(len(self._rows))]

    def mend(self) -> tuple[Floats, Floats]:
        """Make the vectors orthonormal, without those that have all but vanished.

        Return the matrices that take rows of coordinates, and of a map's factors, to the new basis.
        """
        fields = range(len(self._rows))
        products = sum_each(self._group, *(self._of(field) @ self._of(field).T for field in fields))
        found = agree_each(self._group, *(part for own in products for part in np.linalg.eigh(own)))
        old, forward = self.fields, []
        for field, squares, axes in zip(fields, found[::2], found[1::2], strict=True):
            kept = squares > _VANISHED**2 * squares.max(initial=0)
            axes, lengths = axes[:, kept], np.sqrt(squares[kept])
            self._rows[field] = (axes / lengths).T @ self._of(field)
            self._counts[field] = len(lengths)
            forward.append((axes * lengths, axes / lengths))
        self.fields = np.repeat(np.arange(len(fields), dtype=np.int64), self._counts)
        transforms = np.zeros((2, len(old), len(self)))
        for field, blocks in enumerate(forward):
            for transform, block in zip(transforms, blocks, strict=True):
                transform[np.ix_(old == field, self.fields == field)] = block
        return transforms[0], transforms[1]

    def state(self) -> Any:
        return self.fields, [self._of(field).copy() for field in range(len(self._rows))]

    def restore(self, state: Any) -> None:
        self.fields, rows = state
        self._rows = [np.array(each) for each in rows]
        self._counts = [len(each) for each in rows]

    def _of(self, field: int) -> Floats:
        return self._rows[field][: self._counts[field]]

    def _without(self, vector: Parts, coordinates: Floats) -> Parts:
        return [
            part - coordinates[self.fields == field] @ self._of(field) if count else part
            for field, (part, count) in enumerate(zip(vector, self._counts, strict=True))
        ]

    def _append(self, field: int, row: Floats) -> None:
        count = self._counts[field]
        if count == len(self._rows[field]):
            larger = np.empty((count + _SPARE, len(row)))
            if count:
                larger[:count] = self._rows[field]
            self._rows[field] = larger
        self._rows[field][count] = row
        self._counts[field] += 1
