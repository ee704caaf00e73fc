"""A time or a step size, which a solver may keep in its library's constant."""

from typing import Any


def as_time(time: Any) -> float:
    """Not every version of DOLFINx lets `float` take a constant, but all have its `value`."""
    return float(getattr(time, "value", time))
