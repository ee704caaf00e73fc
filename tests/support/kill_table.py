"""Sums up the kill campaign."""

from dataclasses import dataclass

from support.fuse import PHASES
from support.kill_cases import CASES
from support.kill_runs import STARTS

HUNG, WRONG = "hang", "wrong end"
NO_KILL = "before any kill"


@dataclass
class Outcome:
    """A kill, and what came of it up to the next kill or the run's end."""

    case: str
    start: str
    phase: str
    seconds: float = 0.0
    """From the kill until the last process had gone."""
    fault: str | None = None


def count_kills(outcomes):
    return sum(outcome.phase != NO_KILL for outcome in outcomes)


def tables(outcomes):
    orders = {"case": [case.name for case in CASES], "phase": [*PHASES, NO_KILL], "start": STARTS}
    lines = []
    for key, names in orders.items():
        lines += ["", _line(key, "kills", "hangs", "wrong ends", "slowest exit")]
        for name in names:
            own = [outcome for outcome in outcomes if getattr(outcome, key) == name]
            if own or name != NO_KILL:
                lines.append(_row(name, own))
    return "\n".join([*lines, "", _row("all", outcomes)])


def _row(name, outcomes):
    faults = [outcome.fault for outcome in outcomes]
    slowest = f"{max(outcome.seconds for outcome in outcomes):.2f} s" if outcomes else "-"
    return _line(name, count_kills(outcomes), faults.count(HUNG), faults.count(WRONG), slowest)


def _line(name, *cells):
    return f"{name:<22}" + "".join(f"{cell:>14}" for cell in cells)
