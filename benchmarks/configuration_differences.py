"""Compares the notes of two runs."""

from dataclasses import dataclass

import numpy as np
from configuration_runs import Note, Run

TOLERANCE = 1e-9
"""Of a value, relative to the largest that was read with it, or to 1. The solver's are near 1."""


@dataclass(frozen=True)
class Comparison:
    values: int = 0
    largest: float = 0.0
    """It is infinite if the runs differ in more than values, such as in their iterations."""
    first: str = ""
    """The earliest difference, if there is any."""


def iterations(notes: list[Note]) -> int:
    return len({when.rpartition(",")[0] for when, what, _ in notes if "step_size" in what})


def compare(ours: Run, theirs: Run) -> Comparison:
    if ours.failed_in or theirs.failed_in:
        return Comparison(0, np.inf, f"it fails. {ours.error or theirs.error}")
    count, largest, found = 0, 0.0, []
    for (name, half), expected in sorted(theirs.notes.items()):
        notes = ours.notes[name, half]
        # Up to the first answer that differs, both solvers have made the same calls.
        for index, ((when, what, a), (_, _, b)) in enumerate(zip(notes, expected, strict=False)):
            is_value = what.endswith("of the step")
            count += is_value * len(b) // 8
            if a == b:
                continue
            size = _distance(a, b, 1.0 if is_value else 0.0)
            largest = max(largest, size if is_value or size <= TOLERANCE else np.inf)
            if size > TOLERANCE:
                how = f"by {size:.0e}" if is_value else f"{_shown(a)} / {_shown(b)}"
                found.append((index / len(expected), f"{name}, {when}: {what}, {how}"))
                if not is_value:
                    break
    if not found:
        return Comparison(count, largest)
    counts = {(iterations(ours.notes[key]), iterations(theirs.notes[key])) for key in ours.notes}
    others = "".join(f"; {a} / {b} iterations" for a, b in sorted(counts) if a != b)
    return Comparison(count, largest, f"{min(found)[1]}; at most {largest:.0e}{others}")


def _distance(ours: bytes, theirs: bytes, least_scale: float) -> float:
    a, b = np.frombuffer(ours), np.frombuffer(theirs)
    if a.shape != b.shape or not np.isfinite([a, b]).all():
        return np.inf
    return float(abs(a - b).max() / max(abs(a).max(), abs(b).max(), least_scale, 1e-300))


def _shown(doubles: bytes) -> str:
    values = np.frombuffer(doubles)
    return f"{values[0]:g}" if len(values) == 1 else f"{len(values)} numbers"
