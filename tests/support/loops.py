"""Seeded loops of two solvers with no state: x = gain A law(y) and y = load(t) - B x."""

import numpy as np
from scipy.optimize import root

from support.pairs import Side

LAWS = {
    "linear": lambda y, gap: y,
    "nonlinear": lambda y, gap: y + 0.2 * y * np.tanh(y),
    "contact": lambda y, gap: np.maximum(y - gap, 0),
    "one field zero": lambda y, gap: 0 * y,
    "from rest": lambda y, gap: y,
}


class Loop:
    """Each side writes in a unit of its own, up to `10**spread` from 1."""

    def __init__(self, seed, kind, spread=9, gains=(0.1, 10)):
        random = np.random.default_rng(seed)
        self.size = size = int(random.choice([1, 2, 5, 20]))

        def smoothing():
            modes = np.linalg.qr(random.normal(size=(size, size)))[0]
            return modes * (random.uniform(0.5, 1) / np.arange(1, size + 1)) @ modes.T

        self._a, self._b = np.exp(random.uniform(*np.log(gains))) * smoothing(), smoothing()
        self._units = dict(zip("AB", 10 ** random.uniform(-spread, spread, 2), strict=True))
        self._loads, self._gap = random.uniform(0.5, 1.5, (2, size)), random.uniform(0, 0.9)
        self._kind = kind

    def output(self, name, time, other):
        if name == "A":
            return self._a @ LAWS[self._kind](other, self._gap)
        load = self._loads[0] + self._loads[1] * np.sin(time)
        return load * (time > 2 or self._kind != "from rest") - self._b @ other

    def exact(self, time):
        """Return y, by Newton's method on both sides at once."""

        def defect(y):
            return self.output("B", time, self.output("A", time, y)) - y

        found = root(defect, self.output("B", time, np.zeros(self.size)), method="lm", tol=1e-14)
        assert np.abs(found.fun).max() < 1e-11
        return found.x

    def solver(self, name, steps=1, spend=lambda: None):
        """Return a solver that gives each window's last iteration, with its last output."""
        own, other = self._units[name], self._units["B" if name == "A" else "A"]

        def solve(p):
            points = np.column_stack([np.arange(self.size), np.zeros(self.size)])
            side, windows = Side(p, name, points).start(np.zeros(self.size)), []
            while p.is_coupling_ongoing():
                dt = min(1 / steps, p.get_max_time_step_size())
                new = self.output(name, p.get_time() + dt, side.read(dt) / other)
                spend()
                side.step(dt, new * own)
                if p.is_time_window_complete():
                    windows.append((p.get_last_iteration(), new))
            return windows

        return solve

    def check(self, windows, tolerance=1e-6):
        """Hold what B's solver gave against the exact solution."""
        assert windows
        for time, (last, y) in enumerate(windows, 1):
            assert last.converged, last
            np.testing.assert_allclose(y, self.exact(time), rtol=0, atol=tolerance)
