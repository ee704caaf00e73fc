"""Draws advice from a run's figures. Each rule gives the figure that it rests on."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from awr_coupling.report.records import Record
from awr_coupling.report.runs import Coupling
from awr_coupling.report.series import (
    contraction,
    final_contraction,
    share_behind,
    surplus_iterations,
)
from awr_coupling.report.words import count, duration

_IMBALANCE = 1.5
_UNEVEN_RANKS = 1.2
_MANY_ITERATIONS = 6
_MANY_WINDOWS = 10
_SEVERAL_STEPS = 2
_NOTABLE_SHARE = 0.1
_COSTLY_COMMUNICATION = 0.3
_MOSTLY_IDLE = 0.5
_NEARLY_ALWAYS = 0.9
_STALLED = 0.95
_LITTLE_OVERLAP = 0.2


class Advice(NamedTuple):
    """In the text, backticks enclose XML."""

    title: str
    text: str


def advise(coupling: Coupling) -> list[Advice]:
    """Return what would change the result first, and then what would save time."""
    if not coupling.fullest.totals.iterations:
        return []
    of_time = (_acceleration, _overlap, _partition, _balance, _predictor, _communication)
    rules = (_convergence, _unmeasured, _substeps, *of_time)
    return [advice for rule in rules for advice in rule(coupling)]


def _convergence(coupling: Coupling) -> Iterator[Advice]:
    totals = coupling.fullest.totals
    if not totals.unconverged_windows:
        return
    rate = final_contraction(coupling.fullest)
    cure = "Raise `<max-iterations>`, or shorten the windows."
    if rate == math.inf:
        cure = (
            "In the end the residual is not finite, so more iterations will not help. Relax more "
            "strongly, or add an absolute limit if the data are zero."
        )
    elif rate is not None and rate >= _STALLED:
        trend, use = ("does not fall", "not") if rate >= 1 else ("hardly falls", "hardly")
        cure = (
            f"In the end the residual {trend} (factor {rate:.2g} an iteration), so more iterations "
            f"will {use} help. Relax more strongly, shorten the windows, or check that the solvers "
            "are accurate enough for the limit."
        )
    yield Advice(
        "Get every window to converge",
        f"{totals.unconverged_windows:,} of {count(totals.windows, 'window')} did not converge, so "
        f"the result is less accurate than the limits say. {cure}",
    )


def _unmeasured(coupling: Coupling) -> Iterator[Advice]:
    """Find windows that were accepted unconverged, though their measures passed."""
    if any(
        entry.accepted and entry.residuals and not entry.converged
        for entry in coupling.fullest.iterations
        if all(
            value is not None and limit is not None and value <= limit
            for value, limit in zip(entry.residuals, entry.limits, strict=True)
        )
    ):
        yield Advice(
            "Measure every field",
            "Windows ended with their measures met, while a solver had not read the final values "
            "of other data. So the result may be less accurate than the limits say. Give those "
            "data a convergence measure, or run `awr tune`.",
        )


def _substeps(coupling: Coupling) -> Iterator[Advice]:
    steps = max(coupling.steps_per_iteration)
    if coupling.method.implicit and not coupling.method.substeps and steps >= _SEVERAL_STEPS:
        yield Advice(
            "Exchange substeps",
            f"A window has up to {steps:.0f} steps, but an exchange sends only its end. That "
            'limits the order in time and prevents pipelining. Set `substeps="true"` on each '
            "`<exchange>`.",
        )


def _acceleration(coupling: Coupling) -> Iterator[Advice]:
    method, mean = coupling.method, coupling.iterations_per_window
    if not _could_iterate_less(coupling, _MANY_ITERATIONS):
        return
    cure = "`<acceleration:auto/>` usually needs fewer. `awr tune` puts it into the configuration."
    rate = contraction(coupling.fullest)
    fall = "" if rate is None else f", each of which multiplies the residual by {rate:.2g}"
    title = "Add acceleration" if method.acceleration == "none" else "Try stronger acceleration"
    finding = f"A window takes {mean:.1f} iterations on average"
    if not coupling.fullest.totals.windows:
        finding = f"The first window has not ended after {mean:,.0f} iterations"
    yield Advice(title, f"{finding}{fall}. {cure}")


def _could_iterate_less(coupling: Coupling, least: float) -> bool:
    """Leave out iterations that only <min-iterations> asks for, which no method would save."""
    needed = coupling.iterations_per_window - surplus_iterations(coupling.fullest)
    is_open = bool(coupling.method.measures) and coupling.method.acceleration != "auto"
    return is_open and needed >= least


def _overlap(coupling: Coupling) -> Iterator[Advice]:
    method, records = coupling.method, coupling.records
    if not len(records) == len(method.participants) == 2:
        return
    steps = min(coupling.steps_per_iteration)
    shorter = min(record.totals.computing for record in records)
    seconds = max(record.totals.seconds for record in records)
    if shorter <= _NOTABLE_SHARE * seconds:
        return
    turns = "The solvers take turns. Computing side by side could save up to {:.0%} of the time."
    if method.asynchronous:
        yield from _leader(records)
    elif not method.serial:
        if method.implicit and steps >= _SEVERAL_STEPS and coupling.iterations_per_window > 2:
            yield Advice(
                "Try pipelined Gauss-Seidel",
                f"With {steps:.0f} steps a window, `serial-implicit` also computes side by side, "
                f"often with half of Jacobi's {coupling.iterations_per_window:.1f} iterations.",
            )
    elif sum(record.totals.computing for record in records) > (1 + _NOTABLE_SHARE) * seconds:
        return  # They do overlap, as when data go one way only.
    elif steps < _SEVERAL_STEPS or not (method.implicit or method.substeps):
        other = method.kind.replace("serial", "parallel")
        sized = ' Both need a fixed window size in place of `method="first-participant"`.'
        yield Advice(
            "Let the solvers overlap",
            f"{turns.format(shorter / seconds)} Pipelining needs windows of several steps, with "
            f"substeps exchanged. `{other}` overlaps without them, at the price of older data."
            f"{sized if method.window_size is None else ''}",
        )
    elif method.splines or not method.pipelined:
        cures = [] if method.pipelined else ['Remove `pipelined="false"`: the result is the same.']
        if method.splines:
            cures.append(
                'A B-spline needs a whole window: set `interpolation="local"` on its `<data:...>`.'
            )
        yield Advice(
            "Pipeline the iteration",
            " ".join([turns.format(shorter * (1 - 1 / steps) / seconds), *cures]),
        )
    elif method.substeps and abs(_overlap_share(records)) < _LITTLE_OVERLAP:
        yield Advice(
            "Find what stalls the pipeline",
            f"{turns.format(shorter * (1 - 1 / steps) / seconds)} A pipeline stalls if "
            f'"{records[1].participant}" reads beyond the end of its step, or if one step takes '
            "most of a window's work.",
        )


def _overlap_share(records: Sequence[Record]) -> float:
    """Return how much of the shorter work of two was done beside the other's.

    It is below zero if there were times when both waited.
    """
    working = [record.totals.computing + record.totals.communicating for record in records]
    seconds = max(record.totals.seconds for record in records)
    return (sum(working) - seconds) / (min(working) or 1)


def _leader(records: Sequence[Record]) -> Iterator[Advice]:
    for behind, ahead in (records, records[::-1]):
        if (share := share_behind(behind)) >= _NEARLY_ALWAYS:
            yield Advice(
                "Try pipelined Gauss-Seidel",
                f'"{ahead.participant}" was ahead at {share:.0%} of the steps of '
                f'"{behind.participant}", so this run was nearly Gauss-Seidel. `serial-implicit` '
                f'with "{ahead.participant}" first does the same, with one result in every run.',
            )


def _partition(coupling: Coupling) -> Iterator[Advice]:
    for record in coupling.records:
        own = record.balance
        if own is None or own.slowest < _UNEVEN_RANKS * own.mean:
            continue
        if own.excess > _NOTABLE_SHARE * own.seconds > 0:
            yield Advice(
                f'Even out the ranks of "{record.participant}"',
                f"Rank {own.slowest_rank} computes for {duration(own.slowest)}, and the mean of "
                f"the {record.ranks:,} ranks is {duration(own.mean)}. An even load could save up "
                f"to {own.excess / own.seconds:.0%} of the time. Give that rank a smaller part of "
                "the mesh, or see whether it shares its core or has a slower host.",
            )


def _balance(coupling: Coupling) -> Iterator[Advice]:
    by_load = sorted(coupling.records, key=lambda record: record.computing)
    idle, busy = by_load[0], by_load[-1]
    if busy.computing < _IMBALANCE * idle.computing or idle is busy:
        return
    if busy.computing - idle.computing <= _NOTABLE_SHARE * busy.totals.seconds:
        return
    finding = (
        f'"{busy.participant}" computes for {duration(busy.computing)} and '
        f'"{idle.participant}" for {duration(idle.computing)}.'
    )
    in_turns = coupling.method.serial and _overlap_share(by_load) < _LITTLE_OVERLAP
    if moved := _ranks_to_move(idle, busy, in_turns):
        yield Advice(
            "Move ranks",
            f'{finding} Move {count(moved, "rank")} to "{busy.participant}", for '
            f"{busy.ranks + moved} and {idle.ranks - moved}. This assumes that both scale.",
        )
    else:
        free = f' A finer mesh or shorter steps in "{idle.participant}" would use its idle time.'
        yield Advice(
            f'Speed up "{busy.participant}"',
            f'{finding} "{busy.participant}" sets the pace: give it more than its '
            f"{count(busy.ranks, 'rank')}.{'' if in_turns else free}",
        )


def _ranks_to_move(idle: Record, busy: Record, in_turns: bool) -> int:
    """Return the number that brings the wall time lowest, if both scale ideally.

    That is the sum of the two times for solvers that take turns, and else the longer.
    """
    idle_work, busy_work = (record.computing * record.ranks for record in (idle, busy))
    ratio = (idle_work / busy_work) ** (0.5 if in_turns else 1)
    ideal = (idle.ranks + busy.ranks) / (1 + ratio) - busy.ranks

    def wall_time(moved: int) -> float:
        times = idle_work / (idle.ranks - moved), busy_work / (busy.ranks + moved)
        return sum(times) if in_turns else max(times)

    near = (min(max(n, 0), idle.ranks - 1) for n in (math.floor(ideal), math.ceil(ideal)))
    return min(near, key=wall_time)


def _predictor(coupling: Coupling) -> Iterator[Advice]:
    method, windows = coupling.method, coupling.fullest.totals.windows
    is_held_up = surplus_iterations(coupling.fullest) > 1  # By <min-iterations>.
    if method.window_size is None or windows < _MANY_WINDOWS or is_held_up:
        return
    if _could_iterate_less(coupling, 2) and not _could_iterate_less(coupling, _MANY_ITERATIONS):
        yield Advice(
            "Predict the first guess",
            f"Each of the {windows:,} windows takes {coupling.iterations_per_window:.1f} "
            "iterations. `<acceleration:auto/>` learns to guess a window from the earlier ones, "
            "and often needs only one or two. `awr tune` puts it into the configuration.",
        )


def _communication(coupling: Coupling) -> Iterator[Advice]:
    worst = max(coupling.records, key=lambda record: record.totals.communicating)
    totals = worst.totals
    computing = sum(record.computing for record in coupling.records)
    complete = len(coupling.records) == len(coupling.method.participants)
    if totals.communicating > _COSTLY_COMMUNICATION * totals.seconds > 0:
        yield Advice(
            "Couple less often",
            f'"{worst.participant}" spends {totals.communicating / totals.seconds:.0%} of its time '
            f"communicating, {duration(totals.communicating / max(totals.steps, 1))} a step. "
            "Longer windows, fewer interface vertices or a cheaper mapping reduce that.",
        )
    elif complete and computing < _MOSTLY_IDLE * totals.seconds:
        yield Advice(
            "Find the idle time",
            f"Together, these solvers compute for only {computing / totals.seconds:.0%} of the "
            "time. Either their windows are too short to outweigh an exchange, or they share their "
            "cores, or they wait for a participant of another scheme.",
        )
