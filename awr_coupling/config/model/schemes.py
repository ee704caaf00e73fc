"""Coupling schemes."""

import math
import sys
from collections.abc import Iterable
from dataclasses import dataclass
from enum import Enum

from awr_coupling.config.model.accelerations import (
    Acceleration,
    Auto,
    Variable,
)
from awr_coupling.config.model.exchanges import Exchange
from awr_coupling.config.model.meshes import FieldName

ROUND_OFF = 8 * sys.float_info.epsilon
"""Times and sizes from the XML that differ by this fraction are the same."""
LONGEST_COMMON_WINDOW = 1000
"""In the largest windows of any scheme."""


@dataclass(frozen=True)
class Measure:
    """Passes if the update is within any of the limits that it has."""

    name: FieldName
    absolute: float | None
    relative: float | None
    reduction: float | None
    """Relative to the window's first update."""
    whole_window: bool
    relative_to_start: bool
    suffices: bool
    strict: bool
    relative_to_change: bool = False
    """Whether the relative limit is on how far the field moves in the window."""


@dataclass(frozen=True)
class Adaptation:
    """The bounds of windows that adapt. The largest is the scheme's window size."""

    min_size: float
    initial_size: float
    easy_iterations: int | None
    """None if every window that succeeds is easy."""
    max_retries: int | None
    """In the whole run."""


@dataclass(frozen=True)
class Rate:
    """Passes if a field's change per unit of time is within either limit."""

    name: FieldName
    absolute: float
    relative: float


@dataclass(frozen=True)
class SteadyState:
    """Holds once all rates have passed and all solvers reported, in so many `windows` in a row."""

    rates: tuple[Rate, ...]
    solvers: tuple[str, ...]
    windows: int
    min_time: float


class SchemeKind(str, Enum):
    SERIAL_EXPLICIT = "serial-explicit"
    PARALLEL_EXPLICIT = "parallel-explicit"
    SERIAL_IMPLICIT = "serial-implicit"
    PARALLEL_IMPLICIT = "parallel-implicit"
    MULTI = "multi"
    ASYNCHRONOUS = "asynchronous-implicit"


@dataclass(frozen=True)
class Scheme:
    kind: SchemeKind
    pipelined: bool
    participants: tuple[str, ...]
    """The controller, or the second of two, comes last."""
    window_size: float | None
    """None if each step of the first participant is a window."""
    max_time: float | None
    max_windows: int | None
    min_iterations: int
    max_iterations: int | None
    exchanges: tuple[Exchange, ...]
    measures: tuple[Measure, ...]
    acceleration: Acceleration
    predictor_order: int
    adaptation: Adaptation | None = None
    steady_state: SteadyState | None = None

    @property
    def first(self) -> str:
        return self.participants[0]

    @property
    def leader(self) -> str:
        """The controller, or the second of two. It speaks for all, of what all know."""
        return self.participants[-1]

    @property
    def implicit(self) -> bool:
        return self.kind not in (SchemeKind.SERIAL_EXPLICIT, SchemeKind.PARALLEL_EXPLICIT)

    @property
    def serial(self) -> bool:
        return self.kind in (SchemeKind.SERIAL_EXPLICIT, SchemeKind.SERIAL_IMPLICIT)

    @property
    def estimates_relaxation(self) -> bool:
        return isinstance(self.acceleration, Variable) and not self.acceleration.factors

    @property
    def is_auto(self) -> bool:
        return isinstance(self.acceleration, Auto)

    @property
    def sets_own_iterates(self) -> bool:
        """Whether it is one of this library's own, which need not iterate as preCICE does."""
        return self.is_auto or self.kind is SchemeKind.ASYNCHRONOUS

    @property
    def end_time(self) -> float:
        """When the scheme ends; infinite if that depends on the first participant's steps."""
        by_windows = (self.max_windows or math.inf) * (self.window_size or math.inf)
        return min(self.max_time or math.inf, by_windows)

    def cuts_across(self, other: "Scheme") -> bool:
        """Whether its windows can end within those of an implicit scheme."""
        sizes = self.window_size or math.inf, other.window_size or math.inf
        return other.implicit and not is_multiple(*sizes)

    def accelerates(self, exchange: Exchange) -> bool:
        """Whether the acceleration acts on an exchange. But for `auto`, the rule is preCICE's."""
        if self.is_auto:
            return True
        if self.serial:
            return exchange.sender == self.leader
        if self.kind is SchemeKind.MULTI:
            return self.leader in (exchange.sender, exchange.receiver)
        return True

    def judged_by(self, name: FieldName) -> Exchange:
        """Return the exchange that stands for a field, which may go to several participants."""
        candidates = [exchange for exchange in self.exchanges if exchange.name == name]
        return max(candidates, key=self.accelerates)


def is_multiple(length: float, size: float) -> bool:
    ratio = length / size
    return 0 < ratio < math.inf and math.isclose(ratio, round(ratio), rel_tol=ROUND_OFF)


def common_window(schemes: Iterable[Scheme]) -> float | None:
    """Return the time after which the windows of all schemes end together, if they do."""
    sizes = {scheme.window_size or math.inf for scheme in schemes}
    lengths = (count * max(sizes) for count in range(1, LONGEST_COMMON_WINDOW + 1))
    return next((each for each in lengths if all(is_multiple(each, n) for n in sizes)), None)
