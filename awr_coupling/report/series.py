"""Turns a record's iterations into the arrays that the pictures and the advice rest on."""

from collections.abc import Sequence
from enum import IntEnum
from itertools import groupby, pairwise, takewhile

import numpy as np
from numpy.typing import NDArray

from awr_coupling.report.records import Entry, Record

Floats = NDArray[np.float64]
_SHAPE_COLUMNS = 1000


class Shape(IntEnum):
    JACOBI = 0
    PEER_AHEAD = 1
    OWN_AHEAD = 2
    BOTH = 3
    """Each found the other ahead, which unequal steps allow."""


def windows(record: Record) -> list[list[Entry]]:
    """Return the iterations of each window. One that was tried again counts for each attempt."""
    attempts = groupby(record.iterations, lambda entry: (entry.window, entry.size))
    return [list(group) for _, group in attempts]


def contraction(record: Record) -> float | None:
    """Return the median factor by which an iteration shrinks the slowest residual."""
    rates = []
    for window in windows(record):
        own = []
        for history in zip(*(entry.residuals for entry in window), strict=False):
            known = [(at.iteration, r) for at, r in zip(window, history, strict=True) if r]
            if known and (span := known[-1][0] - known[0][0]) > 0:
                own.append((known[-1][1] / known[0][1]) ** (1 / span))
        if own:
            rates.append(max(own))
    return float(np.median(rates)) if rates else None


def final_contraction(record: Record) -> float | None:
    """Return the same for the second half of unconverged windows, and the limits they missed.

    From first to last, a residual also falls if it stalls at the solvers' accuracy, or if it is
    relative to a value that diverges. A last one that is not finite gives an infinite factor.
    """
    rates = []
    for window in windows(record):
        last, own = window[-1], []
        if last.converged or not last.accepted:
            continue
        late = [entry for entry in window[-max(len(window) // 2, 3) :] if entry.residuals]
        for index, (residual, limit) in enumerate(zip(last.residuals, last.limits, strict=True)):
            known = {e.iteration - last.iteration: r for e in late if (r := e.residuals[index])}
            if residual is None:
                own.append(np.inf)
            elif residual and residual > (limit or 0) and len(known) > 1:
                own.append(np.exp(np.polyfit([*known], np.log([*known.values()]), 1)[0]))
        if own:
            rates.append(max(own))
    return float(np.median(rates)) if rates else None


def surplus_iterations(record: Record) -> float:
    """Return how many iterations a window goes on after rendezvous all limits, on average."""

    def passes(entry: Entry) -> bool:
        pairs = zip(entry.residuals, entry.limits, strict=True)
        return all(value is not None and value <= (limit or 0) for value, limit in pairs)

    surplus = [
        window[-1].iteration
        - min(e.iteration for e in [window[-1], *takewhile(passes, window[::-1])])
        for window in windows(record)
        if window[-1].accepted
    ]
    return float(np.mean(surplus)) if surplus else 0.0


def time_shares(record: Record, most: int) -> tuple[Floats, Floats]:
    """Return the edges of at most `most` spans of time, and how each span was spent.

    The rows are the shares of computing, communicating and waiting. A span of windows that the
    record leaves out takes the shares of the iterations before it.
    """
    entries = record.iterations
    spent = np.array([(e.end - e.start, e.communicating, e.waiting) for e in entries])
    spent[:, 0] = np.maximum(spent[:, 0] - spent[:, 1] - spent[:, 2], 0)
    starts = np.array([entry.start for entry in entries])
    firsts = np.arange(len(entries))
    if len(entries) > most:
        slots = np.searchsorted(np.linspace(starts[0], starts[-1], most), starts, side="right")
        firsts = np.unique(slots, return_index=True)[1]
    sums = np.add.reduceat(spent, firsts).T
    totals = sums.sum(axis=0)
    return np.append(starts[firsts], entries[-1].end), sums / np.where(totals > 0, totals, 1)


def shape_map(own: Record, peer: Record | None) -> tuple[list[Entry], NDArray[np.int64]]:
    """Return the iterations that have shapes, and for each a row of them across its window.

    Steps are drawn as if equal. Only the peer's record tells when this participant was ahead.
    """
    seen = {(e.window, e.size, e.iteration): e for e in (peer.iterations if peer else ())}
    entries = [entry for entry in own.iterations if _steps(entry)]
    rows = np.zeros((len(entries), _SHAPE_COLUMNS), np.int64)
    for row, entry in zip(rows, entries, strict=True):
        row += Shape.PEER_AHEAD * _peer_ahead(entry)
        other = seen.get((entry.window, entry.size, entry.iteration))
        if other is not None and _steps(other):
            row += Shape.OWN_AHEAD * _peer_ahead(other)
    return entries, rows


def share_behind(record: Record) -> float:
    """Return the share of a participant's steps at which its peer was ahead."""
    runs = [run for entry in record.iterations for run in entry.shapes or ()]
    return sum(steps for ahead, steps in runs if ahead) / max(sum(steps for _, steps in runs), 1)


def window_starts(entries: Sequence[Entry]) -> list[int]:
    """Return the indices at which a window begins."""
    return [0, *(i for i, (a, b) in enumerate(pairwise(entries), 1) if a.window != b.window)]


def _steps(entry: Entry) -> int:
    return sum(steps for _, steps in entry.shapes or ())


def _peer_ahead(entry: Entry) -> NDArray[np.int64]:
    ahead, steps = np.array(entry.shapes, np.float64).T
    centres = (np.arange(_SHAPE_COLUMNS) + 0.5) / _SHAPE_COLUMNS * steps.sum()
    return np.asarray(ahead[np.searchsorted(np.cumsum(steps), centres, side="right")], np.int64)
