"""What IQN-IMVJ carries from window to window: a map J from residuals to changes of the output.

J is a sum of terms of rank one, each a change times a row vector. A window with the secants V and
W replaces it by J (I - V Z) + W Z, where Z is the pseudo-inverse of V. That alters only the short
row vectors and adds the window's own changes, so nothing long is computed until J is truncated.
"""

from typing import Any

import numpy as np

from awr_coupling.acceleration.changes import Change
from awr_coupling.acceleration.columns import Changes, Columns
from awr_coupling.acceleration.least_squares import Filter, fit
from awr_coupling.acceleration.tracks import Group, agree_each, sum_each
from awr_coupling.arrays import Floats
from awr_coupling.config.model import JacobianRestart

MAX_RANK = 160
"""A truncation keeps at most so many terms."""
_SPARE_TERMS = 40
"""Without restarts, J is truncated when it has so many terms more than that, or than it needs."""
_RESOLVED = 1e-8
"""Singular values come from their squares, so below this fraction of the largest they are noise."""


class Jacobian:
    def __init__(
        self, settings: JacobianRestart, sieve: Filter, owned: list[int], group: Group
    ) -> None:
        """`owned` has the number of values that count on this rank, for each track."""
        self._settings = settings
        self._sieve = sieve
        self._owned = owned
        self._group = group
        self.terms = Columns()
        self.recent = Columns()
        """The secants that RS-LS restarts from."""
        self._chunks = 0

    def note(self, vector: Floats, changes: Changes, window: int) -> None:
        """Take note of a new secant."""
        if self._settings.kind == "RS-LS":
            self.recent.prepend(vector[None], [changes], window)
            self.recent.keep_newest(MAX_RANK)

    def absorb(self, secants: Columns, weights: Floats, rows: int, window: int) -> int:
        """Make J fit a window's secants, and return how many of them the filter removed.

        `weights` has one for each coordinate, and `rows` is the length of a residual.
        """
        removed, inverse = self._invert(secants, weights)
        terms = self.terms
        terms.vectors = terms.vectors - (terms.vectors @ secants.vectors.T) @ inverse
        terms.prepend(inverse, secants.changes, window)
        self._chunks += 1
        self.recent.keep_windows(self._settings.reused_windows)

        kind = self._settings.kind
        if kind == "no-restart":
            if len(terms) > min(len(weights), MAX_RANK) + _SPARE_TERMS:
                self._truncate(weights, 0.0)
        elif kind == "RS-SLIDE":
            # A window's terms do not depend on older ones, so this is J as if those never were.
            terms.keep_windows(self._settings.chunk_size)
        elif self._chunks > self._settings.chunk_size:
            self._restart(weights, rows, window)
        return removed

    def state(self) -> Any:
        return self.terms.state(), self.recent.state(), self._chunks

    def restore(self, state: Any) -> None:
        terms, recent, self._chunks = state
        self.terms.restore(terms)
        self.recent.restore(recent)

    def _restart(self, weights: Floats, rows: int, window: int) -> None:
        if self._settings.kind == "RS-SVD":
            self._truncate(weights, self._settings.truncation)
        else:
            self.terms.keep_newest(0)
        if self._settings.kind == "RS-LS":
            self.recent.keep_newest(max(1, (rows - 1) // 2))  # Far from square, it is well posed.
            _, inverse = self._invert(self.recent, weights)
            self.terms.prepend(inverse, self.recent.changes, window)
        self._chunks = 1 if self.terms else 0

    def _invert(self, secants: Columns, weights: Floats) -> tuple[int, Floats]:
        """Filter the secants. Return how many went, and the pseudo-inverse of the others."""
        weighted = (secants.vectors * weights).T
        marks, inverse = agree_each(self._group, *fit(weighted, np.diag(weights), self._sieve))
        return secants.keep(marks), inverse[marks > 0]

    def _truncate(self, weights: Floats, limit: float) -> None:
        """Keep the singular values above `limit` times the largest."""
        terms = self.terms
        if not terms:
            return
        # With orthonormal row vectors, J has the singular values of its changes.
        directions, mixing = agree_each(self._group, *np.linalg.qr((terms.vectors / weights).T))
        grids = {track: change.grid for track, change in terms.changes[0].items()}
        stacks = {
            track: np.tensordot(mixing, [each[track].on(grid) for each in terms.changes], 1)
            for track, grid in grids.items()
        }
        squares, modes = agree_each(self._group, *np.linalg.eigh(self._gram(stacks, len(mixing))))
        large = np.flatnonzero(squares > max(limit, _RESOLVED) ** 2 * squares[-1])[-MAX_RANK:]
        leading = modes[:, large].T
        stacks = {track: np.tensordot(leading, stack, 1) for track, stack in stacks.items()}
        changes = [
            {track: Change(grids[track], stack[mode]) for track, stack in stacks.items()}
            for mode in range(len(leading))
        ]
        window = terms.windows[0]
        terms.keep_newest(0)
        terms.prepend(leading @ directions.T * weights, changes, window)

    def _gram(self, stacks: dict[int, Floats], count: int) -> Floats:
        """Return the products of the changes. Each field counts alike, whatever its unit."""
        local = np.zeros((len(self._owned), count, count))
        for track, stack in stacks.items():
            rows = stack[:, :, : self._owned[track]].reshape(count, -1)
            local[track] = rows @ rows.T
        (grams,) = sum_each(self._group, local)
        sizes = np.trace(grams, axis1=1, axis2=2)
        return np.asarray((grams[sizes > 0] / sizes[sizes > 0, None, None]).sum(axis=0))
