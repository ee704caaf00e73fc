"""Reads <adaptive-windows>."""

from awr_coupling.config.document import Node
from awr_coupling.config.limits import MOST_WINDOWS
from awr_coupling.config.model.schemes import Adaptation, Scheme

_USUAL_RANGE = 2**10
"""Of the largest window to the smallest."""


def read_adaptation(node: Node, scheme: Scheme) -> Adaptation:
    if (full := scheme.window_size) is None:
        raise node.error(
            'needs the size of the largest window, but <time-window-size> has method="first-'
            'participant". Give it a value.'
        )
    initial = node["initial-size"] or full
    least = node["min-size"] or min(full / _USUAL_RANGE, initial)
    if not least <= initial <= full:
        raise node.error(
            f"needs min-size ({least:g}) <= initial-size ({initial:g}) <= <time-window-size> "
            f"({full:g}), which is the largest window."
        )
    if least > full / 2:
        raise node.error(
            f"could never halve a window of {full:g}: min-size must be at most {full / 2:g}."
        )
    if max(scheme.end_time, full) > least * MOST_WINDOWS:
        raise node.error(
            f"allows windows of {least:g}, which round-off would swallow before the end of the "
            "run. Raise min-size."
        )
    return Adaptation(least, initial, _read_easy_iterations(node, scheme), node["max-retries"])


def _read_easy_iterations(node: Node, scheme: Scheme) -> int | None:
    most = scheme.max_iterations
    fewest = scheme.min_iterations if scheme.measures else most or 1
    given: int | None = node["easy-iterations"]
    if given is None:
        return None if most is None else max(most // 2, fewest)
    if given < fewest:
        raise node.error(
            f'has easy-iterations="{given}", but every window takes at least {fewest}, so none '
            "would ever grow back."
        )
    return given
