"""Solves a problem without a coupling library and without noise, to round-off."""

import numpy as np
from problems import Array, Problem


def solve_tightly(problem: Problem, steps: int) -> Array:
    """Return the second side's output at all times, by Newton's method on both sides at once."""
    first, second = sides = [make() for make in problem.sides]
    for side in sides:
        vars(side).update(noise=0)
    history, inverse = [second.output], None

    def defect(guess: Array) -> Array:
        given = guess.reshape(history[0].shape)
        for side, other, (state, output) in zip(sides, before[::-1], before, strict=True):
            side.state, side.output, ends = state, output, (other[1], given)
            side.step(time, problem.step_size, lambda s, ends=ends: ends[s > 0])  # type: ignore[misc]
            given = first.output
        return second.output.ravel() - guess

    for step in range(steps):
        time, before = step * problem.step_size, [(side.state, side.output) for side in sides]
        guess, last, is_fresh = second.output.ravel(), np.inf, False
        for _ in range(100):
            size = np.linalg.norm(now := defect(guess))
            scale = np.linalg.norm(second.output)
            is_slow = size > last / 4
            if size <= 1e-14 * scale or (
                is_slow and is_fresh and size < 1e-3 * problem.limit * scale
            ):
                break
            if is_fresh := inverse is None or bool(is_slow):
                h = 1e-8 * np.abs(second.output).max()
                slopes = [(defect(guess + h * unit) - now) / h for unit in np.eye(len(guess))]
                inverse = np.linalg.inv(np.transpose(slopes))
            guess, last = guess - inverse @ now, float(size)
        else:
            raise ArithmeticError(f"Newton's method fails in step {step + 1}.")
        history.append(second.output)
    return np.array(history)
