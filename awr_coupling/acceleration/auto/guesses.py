"""Ways to continue a sequence of steps. Each gives the steps ahead as mixes of those so far.

They see only sketches. A *history* has three for each step, the newest last: of the field's change,
and of the errors in what its receiver saw and in what its sender wrote when the step was accepted.
"""

import numpy as np

from awr_coupling.arrays import Floats

_ORDERS = (2, 6, 10)
_SPARE_STEPS = 5
"""A recurrence is fitted to twice its order of steps, and so many more."""
_FADING = 0.5
_SPAN = 5
"""The steps over which the present is compared with the past."""
_RIDGE = 1e-10
_REACH = 4.0
"""A way is not used if one of its steps is so many times the largest of the last ones."""
LONGEST = 48
WAYS = len(_ORDERS) + 2


def ahead(history: Floats, points: int) -> Floats:
    """Return the mixes by way and by step ahead. The first way is to expect no change."""
    steps = history[:, 0]
    mixes = np.zeros((WAYS, points, len(steps)))
    with np.errstate(all="ignore"):  # An unstable way may overflow, and is then not used.
        if len(steps) > 1:
            _by_recurrence(steps, mixes[1:-1])
        if len(steps) > _SPAN + 1:
            _by_analogy(history, mixes[-1])
        sizes = np.square(mixes @ steps).sum(axis=2).max(axis=1)
    mixes[~(sizes <= _REACH**2 * np.square(steps[-_ORDERS[-1] :]).sum(axis=1).max())] = 0
    return mixes


def _by_recurrence(steps: Floats, mixes: Floats) -> None:
    """Fit each step as a mix of those before it, with coefficients that all vertices share.

    A sum of k exponentials obeys a recurrence of order k. So this follows decay, oscillation and
    Crank-Nicolson's sawtooth, which polynomials do not.
    """
    depth, points = min(len(steps), _ORDERS[-1]), mixes.shape[1]
    factors = np.zeros((len(_ORDERS), 1, depth))
    for row, wanted in zip(factors[:, 0], _ORDERS, strict=True):
        known = steps[-2 * wanted - _SPARE_STEPS :]
        order = min(wanted, max(1, (len(known) - 1) * 2 // 3))
        firsts = np.arange(len(known) - order)[:, None]
        runs = known[firsts + np.arange(order + 1)] * _FADING ** firsts[::-1, :, None]
        rows = runs.transpose(0, 2, 1).reshape(-1, order + 1)
        row[depth - order :] = np.linalg.lstsq(rows[:, :-1], rows[:, -1], 1e-13)[0]
    both = np.empty((len(_ORDERS), depth + points, depth))
    both[:, :depth] = np.eye(depth)
    for point in range(points):
        both[:, depth + point, None] = factors @ both[:, point : point + depth]
    mixes[:, :, -depth:] = both[:, depth:]


def _by_analogy(history: Floats, mixes: Floats) -> None:
    """Fit the last steps as a mix of earlier stretches, and take that mix of what followed them.

    An error that a window was accepted with stays in the solvers, and moves the next solution by
    about the limit. Since the stretches hold those errors, this learns their echo too.
    """
    count = len(history) - _SPAN
    stretches = history[np.arange(count)[:, None] + np.arange(_SPAN)].reshape(count, -1)
    sizes = np.linalg.norm(stretches, axis=1)
    sizes[sizes == 0] = 1
    last = history[-_SPAN:].copy()
    system = np.zeros((count + 1, last.size + count)).T
    system[: last.size, :count], system[: last.size, count] = stretches.T / sizes, last.ravel()
    np.fill_diagonal(system[last.size :], _RIDGE)
    if len(mixes) == 1:  # One right side needs no Q, which would cost as much again.
        r = np.asarray(np.linalg.qr(system, mode="r"))[:count]
        mixes[0, _SPAN:] = np.linalg.solve(r[:, :count], r[:, count]) / sizes
        return
    q, r = np.linalg.qr(system[:, :count])
    for mix in mixes:
        mix[_SPAN:] = np.linalg.solve(r, last.ravel() @ q[: last.size]) / sizes
        last[:-1], last[-1] = last[1:], 0
        last[-1, 0] = mix @ history[:, 0]
