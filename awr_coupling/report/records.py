"""Reads one participant's record. The dataclasses are the format: their types are checked."""

import json
import math
import types
import typing
from dataclasses import dataclass, is_dataclass
from functools import cache
from pathlib import Path
from typing import Any, Literal

from awr_coupling.errors import CouplingError
from awr_coupling.output.record import FORMAT
from awr_coupling.report.words import printable

_LARGEST_COUNT = 2**53
_LATEST_START = 1e11
_ROUND_OFF = 1e-6
"""A difference of two times can be this far below zero."""


class RecordError(CouplingError):
    """There is no record of a run, or it cannot be read."""


@dataclass(frozen=True)
class Measured:
    mesh: str
    data: str


@dataclass(frozen=True)
class Method:
    kind: str
    pipelined: bool
    participants: tuple[str, ...]
    acceleration: str
    predictor_order: int
    window_size: float | None
    windows: int | None
    substeps: bool
    splines: bool
    measures: tuple[Measured, ...]
    min_window_size: float | None = None
    """If the windows adapt."""

    @property
    def implicit(self) -> bool:
        return not self.kind.endswith("explicit")

    @property
    def serial(self) -> bool:
        return self.kind.startswith("serial")

    @property
    def asynchronous(self) -> bool:
        return self.kind.startswith("asynchronous")


@dataclass(frozen=True)
class Totals:
    windows: int
    iterations: int
    steps: int
    unconverged_windows: int
    seconds: float
    waiting: float
    communicating: float

    @property
    def computing(self) -> float:
        return max(self.seconds - self.waiting - self.communicating, 0)


@dataclass(frozen=True)
class Entry:
    """One iteration."""

    window: int
    iteration: int
    accepted: bool
    converged: bool
    steps: int
    start: float
    end: float
    waiting: float
    communicating: float
    residuals: tuple[float | None, ...]
    limits: tuple[float | None, ...]
    shapes: tuple[tuple[bool, int], ...] | None
    """Whether the peer was ahead, and for how many steps running."""
    size: float | None = None
    """The window's, if the windows adapt."""
    retry: str | None = None
    """Why the window was tried again after this iteration."""


@dataclass(frozen=True)
class Checked:
    """What a mapping has found of itself."""

    source: str
    target: str
    method: str
    constraint: str
    constant_error: float
    linear_error: float
    largest_weight: float
    amplification: float
    widest_gap: float
    vertices: dict[str, str]
    warnings: tuple[str, ...]
    ties: int | None = None
    """If each point takes its nearest vertex: how many had a choice."""


@dataclass(frozen=True)
class Fallbacks:
    """How often the run took one way out, and in which windows first and last."""

    count: int
    first: int
    last: int


@dataclass(frozen=True)
class Spread:
    """How one time is spread over a participant's ranks."""

    slowest_rank: int
    slowest: float
    mean: float
    fastest_rank: int
    fastest: float
    seconds: float
    """The wall time of which the slowest rank's is a part."""
    ranks: int
    """How many were compared."""

    @property
    def excess(self) -> float:
        """What the slowest rank would save if all had the same work."""
        return max(self.slowest - self.mean, 0)


@dataclass(frozen=True)
class Phase(Spread):
    """The time that the ranks worked in a part of the set-up."""

    name: str


@dataclass(frozen=True)
class Balance(Spread):
    """The time that the ranks computed, in the first so many iterations."""

    iterations: int


@dataclass(frozen=True)
class Record:
    version: str
    run: str | None
    participant: str
    ranks: int
    started: float
    status: Literal["running", "finished", "failed", "stopped"]
    error: str | None
    scheme: Method
    totals: Totals
    sections: dict[str, float]
    stride: int
    iterations: tuple[Entry, ...]
    mappings: tuple[Checked, ...] | None
    fallbacks: dict[str, Fallbacks] | None
    setup: tuple[Phase, ...] | None
    balance: Balance | None
    retries: dict[str, Fallbacks] | None = None
    """By their cause."""
    steady_at: float | None = None
    """The time at which a steady state has ended the run."""

    @property
    def computing(self) -> float:
        """On the slowest rank, if that is known. Its share is taken to have stayed the same."""
        balance, totals = self.balance, self.totals
        if balance is None or not balance.seconds:
            return totals.computing
        return max(totals.computing, min(balance.slowest / balance.seconds, 1) * totals.seconds)

    @property
    def earlier_windows(self) -> int:
        """Those before the restart point from which this run went on."""
        return max(self.iterations[0].window - 1, 0) if self.iterations else 0


def read_record(path: Path) -> Record:
    try:
        tree = json.loads(path.read_bytes())
        number = tree.get("format") if isinstance(tree, dict) else None
        if type(number) is int and number != FORMAT:
            raise RecordError(
                f"{path} has format {number}, but this awr-coupling reads format {FORMAT}. Make "
                "the report with the version that made the run."
            )
        _typed(number, int, "format")
        record: Record = _typed(tree, Record, "")
        _check(record)
    except OSError as error:
        raise RecordError(f"{path} cannot be read: {error.strerror}.") from None
    except (ValueError, OverflowError, RecursionError) as error:
        raise RecordError(f"{path} is damaged: {error}. Run the case again.") from None
    return record


def _check(record: Record) -> None:
    if min(record.ranks, record.stride) < 1 or record.started > _LATEST_START:
        raise ValueError("ranks, stride or started is out of range")
    if max([record.totals.seconds, *(entry.end for entry in record.iterations)]) > _LATEST_START:
        raise ValueError("a time is out of range")
    for spread in filter(None, (record.balance, *(record.setup or ()))):
        if max(spread.slowest_rank, spread.fastest_rank) >= min(spread.ranks, record.ranks):
            raise ValueError("a rank is out of range")
    if record.participant not in record.scheme.participants:
        raise ValueError(f'"{record.participant}" is not in its own scheme')
    for entry in record.iterations:
        where = f"iteration {entry.iteration} of window {entry.window}"
        if entry.end < entry.start:
            raise ValueError(f"{where} ends before it starts")
        if {len(entry.residuals), len(entry.limits)} not in ({0}, {len(record.scheme.measures)}):
            raise ValueError(f"{where} lacks a residual and a limit for each measure")


_fields = cache(typing.get_type_hints)


def _typed(value: object, kind: Any, where: str) -> Any:
    """Return a JSON value as a `kind`, or raise ValueError. Unknown keys are passed over."""
    origin, parts = typing.get_origin(kind), typing.get_args(kind)
    if origin is types.UnionType:
        return None if value is None else _typed(value, parts[0], where)
    if isinstance(value, dict) and isinstance(kind, type) and is_dataclass(kind):
        return kind(
            **{
                name: _typed(value.get(name), part, f"{where}.{name}".lstrip("."))
                for name, part in _fields(kind).items()
            }
        )
    if isinstance(value, dict) and origin is dict:
        return {printable(key): _typed(item, parts[1], where) for key, item in value.items()}
    if isinstance(value, list) and origin is tuple:
        kinds = parts[:1] * len(value) if parts[-1] is Ellipsis else parts
        if len(kinds) == len(value):
            return tuple(_typed(item, kinds[i], f"{where}[{i}]") for i, item in enumerate(value))
    if isinstance(value, str) and (kind is str or (origin is Literal and value in parts)):
        return printable(value)
    if kind is bool and isinstance(value, int) and value in (0, 1):
        return bool(value)
    if kind is int and type(value) is int and 0 <= value <= _LARGEST_COUNT:
        return value
    if kind is float and isinstance(value, int | float) and -_ROUND_OFF < value < math.inf:
        return max(0.0, float(value))
    raise ValueError(f"{where} is missing" if value is None else f"{where} is {value!r:.40}")
