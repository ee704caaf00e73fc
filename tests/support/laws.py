"""Pairs of solvers that are given as laws: functions of the step, the input and the past."""

import numpy as np

from support.pairs import Side, couple


def couple_laws(config, a, b, size=1, steps=1, initial=(0.0, 0.0)):
    """Return each window's last iteration, and what A and B wrote, by step and vertex.

    A law takes the step's number, from 1, what it reads, and its own (input, output) of all steps
    before, the start's first.
    """

    def solver(name, law, own, other):
        def solve(p):
            points = np.column_stack([np.arange(size), np.zeros(size)])
            past, lasts = [(np.full(size, other), np.full(size, own))], []
            side = Side(p, name, points).start(past[0][1])
            dt = p.get_max_time_step_size() / steps
            while p.is_coupling_ongoing():
                seen = side.read(dt)
                past.append((seen, law(len(past), seen, past)))
                p.requires_writing_checkpoint()
                side.write(past[-1][1])
                p.advance(dt)
                if p.requires_reading_checkpoint():
                    del past[-steps:]
                lasts += [p.get_last_iteration()] * p.is_time_window_complete()
            return lasts, np.array([written for _, written in past[1:]])

        return solve

    solvers = solver("A", a, *initial), solver("B", b, *initial[::-1])
    (lasts, u), (_, v) = couple(config, *solvers)
    return lasts, u, v
