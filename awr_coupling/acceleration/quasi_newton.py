"""Interface quasi-Newton methods on waveforms: IQN-ILS and IQN-IMVJ.

Two successive iterations give a secant: a column of V, the difference of their residuals, and one
of W, the difference of their outputs. With the c that minimizes |residual + V c|, the next iterate
is output + W c. IQN-IMVJ also corrects for what is left of the residual, by earlier windows.
"""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from awr_coupling.acceleration.basis import Basis, Parts
from awr_coupling.acceleration.bounds import confine
from awr_coupling.acceleration.changes import Change, fractions
from awr_coupling.acceleration.columns import Changes, Columns
from awr_coupling.acceleration.fallbacks import Fallback
from awr_coupling.acceleration.jacobian import Jacobian
from awr_coupling.acceleration.least_squares import Filter, fit
from awr_coupling.acceleration.stall import Stall
from awr_coupling.acceleration.tracks import (
    NOISE,
    Group,
    Iterate,
    Move,
    Track,
    agree_each,
    first_tracks,
    held,
    sum_each,
)
from awr_coupling.acceleration.weights import Weights
from awr_coupling.arrays import Floats
from awr_coupling.config.model import QuasiNewton

_BLIND = 1e-3
"""A grid is given up if the residual on it is below this fraction of the one on all time points."""


class _Observation(NamedTuple):
    """One iteration. From `measured` on, it is of the primary fields on their fixed grids."""

    outputs: dict[int, Iterate]
    residuals: Changes
    measured: Parts
    coordinates: Floats
    output_norms: Floats
    residual_norms: Floats
    step_norms: Floats
    rows: int
    blind: bool
    """Whether a field's residual lies almost wholly between the points of its grid."""


class QuasiNewtonAccelerator:
    def __init__(
        self, settings: QuasiNewton, tracks: Sequence[Track], group: Group, whole_window: bool
    ) -> None:
        """`whole_window` says whether a convergence measure looks at all time points."""
        self._settings = settings
        self._group, self._tracks = group, tracks
        self._inboxes = held(tracks)
        self._owned = [track.owned for track in tracks]
        self._primary = first_tracks(tracks, settings.primary)
        self._sieve = Filter(settings.filter, settings.filter_limit)
        self._weights = Weights(settings.preconditioner, settings.primary.values())
        self._basis = Basis(len(self._primary), group)
        self._secants = Columns()
        self._histories = [self._secants]
        self._jacobian: Jacobian | None = None
        if settings.jacobian is not None:
            self._jacobian = Jacobian(settings.jacobian, self._sieve, self._owned, group)
            self._histories += [self._jacobian.terms, self._jacobian.recent]
        self._reduced = settings.reduced_grid
        self._may_regrid = whole_window or not settings.reduced_grid
        self._grids: dict[int, Floats] = {}  # On which residuals are measured.
        self._window = 0
        self._filtered = self._dropped = 0
        # Of the last iteration, if it was in this window: its residual, and iterate minus output.
        self._last: tuple[Parts, Changes] | None = None
        self._stall = Stall()
        self.fallbacks: list[Fallback] = []
        self._was_corrected = False

    def iterate(self) -> Mapping[int, Iterate]:
        enforced = self._last is None and self._settings.enforce_relaxation
        now = self._observe()
        if now.blind and self._may_regrid:
            now = self._start_over()
        self._escape(now)
        corrections = None if enforced else self._correct(now)
        self._was_corrected = corrections is not None
        if corrections is None:
            undone = self._settings.initial_relaxation - 1
            corrections = {
                track: Change(grid, undone * values)
                for track, (grid, values) in now.residuals.items()
            }
        else:
            written = {track: output.values[1:] for track, output in now.outputs.items()}
            steps = {track: change.values for track, change in corrections.items()}
            confine(self._settings.on_violation, self._tracks, written, steps, self._group)
        for track, (_, values) in now.outputs.items():
            # What is kept is the correction as it was rounded, so that it cancels exactly.
            correction = corrections[track].values
            iterate = values[1:] + correction
            np.subtract(iterate, values[1:], out=correction)
            values[1:] = iterate
        self._last = now.measured, corrections
        return now.outputs

    def accept(self) -> None:
        now = self._observe()
        secants = self._secants
        if self._jacobian is not None and self._window in secants.windows:
            weights = self._weights.values[self._basis.fields]
            self._filtered += self._jacobian.absorb(secants, weights, now.rows, self._window)
        if self._settings.reused_windows > 0:
            self._dropped += secants.keep_windows(self._settings.reused_windows)
        elif self._settings.enforce_relaxation:
            secants.keep_newest(0)
        self._weights.judge(now.residual_norms)
        self._weights.note_window(now.output_norms)
        self._window += 1
        self._last, self._stall, self._was_corrected = None, Stall(), False

    def columns(self) -> tuple[int, int, int]:
        return len(self._secants), self._filtered, self._dropped

    def state(self) -> Any:
        return {
            "window": self._window,
            "reduced": self._reduced,
            "grids": list(self._grids.items()),
            "weights": self._weights.state(),
            "basis": self._basis.state(),
            "secants": self._secants.state(),
            "jacobian": self._jacobian and self._jacobian.state(),
        }

    def restore(self, state: Any) -> None:
        self._window, self._reduced = state["window"], state["reduced"]
        self._grids = dict(state["grids"])
        self._weights.restore(state["weights"])
        self._basis.restore(state["basis"])
        self._secants.restore(state["secants"])
        if self._jacobian is not None:
            self._jacobian.restore(state["jacobian"])

    def move(self, move: Move) -> None:
        for history in self._histories:
            history.move(move)
        self._change_basis(move)

    def refit(self) -> None:
        self._change_basis(lambda track, values: values[..., : self._owned[track]])
        of_coordinates, of_factors = self._basis.mend()
        for history in self._histories:
            is_map = self._jacobian is not None and history is self._jacobian.terms
            history.widen(len(of_coordinates))
            history.vectors = history.vectors @ (of_factors if is_map else of_coordinates)

    def _change_basis(self, move: Move) -> None:
        def changed(field: int, rows: Floats) -> Floats:
            if (track := self._primary[field]) not in self._inboxes or not len(rows):
                return rows
            points = len(self._grids[track])
            moved = move(track, rows.reshape(len(rows), points, rows.shape[1] // points))
            return moved.reshape(len(rows), points * moved.shape[-1])

        self._basis.change(changed)

    def _observe(self) -> _Observation:
        """Read the inboxes, and add the secant from the last iteration to this one."""
        outputs, residuals = self._sample()
        if self._last is None:
            self._start_window(residuals)
        self._trim_basis()
        measured = self._measure(residuals)
        earlier = measured if self._last is None else self._last[0]
        step = [new - old for new, old in zip(measured, earlier, strict=True)]
        values = self._measure(
            {track: Change(residuals[track].grid, outputs[track].values[1:]) for track in outputs}
        )
        squares, sizes, expected, coordinates, step_coordinates = sum_each(
            self._group,
            np.array([[part @ part for part in vector] for vector in (values, measured, step)]),
            np.array([len(part) for part in measured], dtype=float),
            np.array([self._expected_square(track, residuals) for track in self._primary]),
            self._basis.products(measured),
            np.empty(0) if self._last is None else self._basis.products(step),
        )
        output_norms, residual_norms, step_norms = np.sqrt(squares)
        rows, due = int(sizes.sum()), _BLIND * np.sqrt(expected)
        blind = bool(np.any(due > np.maximum(residual_norms, NOISE * output_norms)))
        if np.any(step_norms > NOISE * np.maximum(output_norms, residual_norms)):
            vector, coordinates = self._basis.extend(step, step_coordinates, measured, coordinates)
            self._add_secant(vector, residuals, rows)
        norms = output_norms, residual_norms, step_norms
        return _Observation(outputs, residuals, measured, coordinates, *norms, rows, blind)

    def _sample(self) -> tuple[dict[int, Iterate], Changes]:
        outputs, residuals = {}, {}
        for track, inbox in self._inboxes.items():
            times = inbox.times()
            output, residual = inbox.output(times), inbox.previous(times[1:])
            np.subtract(output[1:], residual, out=residual)
            outputs[track] = Iterate(times, output)
            residuals[track] = Change(fractions(times), residual)
        return outputs, residuals

    def _start_window(self, residuals: Changes) -> None:
        self._filtered = self._dropped = 0
        if not self._basis:  # Nothing is measured on the old grids, so they are still free.
            self._grids = {
                track: grid[-1:] if self._reduced else grid
                for track, (grid, _) in residuals.items()
            }

    def _start_over(self) -> _Observation:
        """Forget all secants, and from now on measure residuals on the senders' present grids."""
        filtered, dropped = self._filtered, self._dropped + len(self._secants)
        for history in self._histories:
            history.clear()
        self._basis = Basis(len(self._primary), self._group)
        self._reduced, self._last, self._was_corrected = False, None, False
        now = self._observe()
        self._filtered, self._dropped = filtered, dropped
        return now

    def _escape(self, now: _Observation) -> None:
        """If the method has got stuck, forget what may have misled it.

        Secants from both sides of a kink can explain the whole residual by no step at all. The next
        iteration then brings no new secant, and would repeat that step for ever.
        """
        stall, secants = self._stall, self._secants
        own = secants.windows.count(self._window)
        stalled = stall.note(now.output_norms, now.residual_norms, own)
        frozen = self._was_corrected and stall.is_unchanged(now.residual_norms, now.step_norms)
        if not (stalled or frozen):
            return
        self.fallbacks.append(Fallback.FORGETTING)
        self._weights.even_out(stall.scales, now.residual_norms)
        keeps_own = not frozen and stall.count == 1
        self._dropped += secants.keep([keeps_own and w == self._window for w in secants.windows])
        for history in self._histories[1:]:
            history.keep_newest(0)

    def _trim_basis(self) -> None:
        if self._basis.is_wasteful(sum(map(len, self._histories))):
            needed = np.concatenate([history.vectors for history in self._histories])
            transform = self._basis.restrict(needed)
            for history in self._histories:
                history.vectors = history.vectors @ transform

    def _measure(self, changes: Changes) -> Parts:
        """Return what counts of the primary fields, as one long vector."""
        return [
            changes[track].on(self._grids[track])[:, : self._owned[track]].ravel()
            if track in changes
            else np.empty(0)
            for track in self._primary
        ]

    def _expected_square(self, track: int, residuals: Changes) -> float:
        """Return the squared norm that a fair sample of the residual would have on its grid."""
        if track not in residuals or not self._may_regrid:
            return 0.0
        owned = residuals[track].values[:, : self._owned[track]]
        return float(np.vdot(owned, owned)) * len(self._grids[track]) / len(owned)

    def _add_secant(self, vector: Floats, residuals: Changes, rows: int) -> None:
        assert self._last is not None
        # The outputs differ by the last correction plus this residual. Unlike the outputs, these
        # are small, so that it does no harm to interpolate them from one grid to another.
        changes = {
            track: Change(grid, values + self._last[1][track].on(grid))
            for track, (grid, values) in residuals.items()
        }
        for history in self._histories:
            history.widen(len(self._basis))
        secants = self._secants
        if self._settings.reused_windows == 0:  # Older ones served until the window had its own.
            secants.keep([window == self._window for window in secants.windows])
        self._dropped += secants.keep_newest(min(self._settings.max_columns - 1, rows))
        secants.prepend(vector[None], [changes], self._window)
        if self._jacobian is not None:
            self._jacobian.note(vector, changes, self._window)

    def _correct(self, now: _Observation) -> Changes | None:
        """Return what to add to the output, or None if there is nothing to make it from."""
        secants = self._secants
        terms = Columns() if self._jacobian is None else self._jacobian.terms
        if not secants and not terms:
            return None
        self._weights.note_iteration(now.output_norms, now.residual_norms)
        weights = self._weights.values[self._basis.fields]
        target = -(weights * now.coordinates)[:, None]
        marks, solution = fit((secants.vectors * weights).T, target, self._sieve)
        factors = solution[:, 0]
        left = now.coordinates + factors @ secants.vectors
        marks, factors, term_factors = agree_each(
            self._group, marks, factors, -(terms.vectors @ left) if terms else np.empty(0)
        )
        self._filtered += secants.keep(marks)
        corrections = {
            track: Change(grid, np.zeros_like(values))
            for track, (grid, values) in now.residuals.items()
        }
        secants.add_to(corrections, factors[marks > 0])
        terms.add_to(corrections, term_factors)
        return corrections
