"""The record that each run leaves, from which `awr report` draws. It stays small however long."""

import json
import logging
import math
import time
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any, NamedTuple

from awr_coupling.config.model import Aitken, Config, Constant, QuasiNewton, Scheme, Variable
from awr_coupling.files import file_name, replace_file
from awr_coupling.output.timing import Reading, Timing, Totals
from awr_coupling.schemes import rules
from awr_coupling.schemes.convergence import Iteration
from awr_coupling.version import __version__

FORMAT = 1
DIRECTORY = "awr-record"
_MOST_ENTRIES = 1000
_MOST_SHAPES = 200
_SECONDS_BETWEEN_WRITES = 5.0
_log = logging.getLogger("awr_coupling")


class _Entry(NamedTuple):
    result: Iteration
    before: Reading
    after: Reading
    shapes: Sequence[tuple[bool, int]]
    size: float | None


class Record:
    def __init__(
        self,
        folder: Path | None,
        name: str,
        heading: dict[str, Any],
        timing: Timing,
        totals: Totals,
    ) -> None:
        self._path = folder and folder / f"{file_name(name)}.json"
        self._heading = {
            "format": FORMAT,
            "version": __version__,
            "participant": name,
            "started": time.time(),
            **heading,
        }
        self._timing = timing
        self._totals = totals
        self._at_start: dict[str, int] = asdict(totals)
        self._entries: list[_Entry] = []
        self._fallbacks: dict[str, dict[str, int]] = {}
        self._retries: dict[str, dict[str, int]] = {}
        self._stride = 1
        self._latest = Reading()
        self._written_at = 0.0
        self._has_warned = False
        self.write("running")

    def add(
        self,
        result: Iteration,
        shapes: Sequence[tuple[bool, int]],
        now: Reading,
        size: float | None = None,
    ) -> None:
        """`size` is the window's, if windows adapt."""
        if result.retry is not None:
            _count(self._retries, result.retry, result.window)
        if self._keeps(result):
            self._entries.append(_Entry(result, self._latest, now, _coarsened(shapes), size))
            if len(self._entries) > _MOST_ENTRIES:
                self._thin_out()
        self._latest = now
        if now.seconds - self._written_at > _SECONDS_BETWEEN_WRITES:
            self.write("running")

    def begin(self, setup: Sequence[dict[str, Any]]) -> None:
        """The set-up is over, and the run's times count from now."""
        self._heading.update(started=time.time(), setup=setup)
        self.write("running")

    def set_balance(self, balance: dict[str, Any]) -> None:
        self._heading["balance"] = balance

    def set_steady(self, time: float) -> None:
        self._heading["steady_at"] = time

    def add_fallback(self, what: str, window: int) -> None:
        _count(self._fallbacks, what, window)

    def write(self, status: str, error: str | None = None) -> None:
        if self._path is None:
            return
        now = self._timing.read() if status in ("failed", "stopped") else self._latest
        self._written_at = now.seconds
        counts = {key: value - self._at_start[key] for key, value in asdict(self._totals).items()}
        content = {
            **self._heading,
            "status": status,
            "error": error,
            "totals": counts | now._asdict(),
            "sections": self._timing.sections(),
            "fallbacks": self._fallbacks,
            "retries": self._retries,
            "stride": self._stride,
            "iterations": [_describe(entry) for entry in self._entries],
        }
        try:
            self._path.parent.mkdir(exist_ok=True)
            replace_file(self._path, json.dumps(content, separators=(",", ":")).encode())
        except OSError as cause:
            if not self._has_warned:
                _log.warning(
                    "The run goes on without its record, %s: %s.", self._path, cause.strerror
                )
            self._has_warned = True

    def _keeps(self, result: Iteration) -> bool:
        return (result.window - self._at_start["windows"] - 1) % self._stride == 0

    def _thin_out(self) -> None:
        entries = self._entries
        if entries[0].result.window != entries[-1].result.window:
            self._stride *= 2
            self._entries = [entry for entry in entries if self._keeps(entry.result)]
        else:
            self._entries = entries[:-1:2] + entries[-1:]


def describe_scheme(config: Config, scheme: Scheme, windows: int | None) -> dict[str, Any]:
    acceleration = scheme.acceleration
    names: dict[type, str] = {Constant: "constant", Variable: "variable", Aitken: "aitken"}
    method = "auto" if scheme.is_auto else names.get(type(acceleration), "none")
    if isinstance(acceleration, QuasiNewton):
        method = "IQN-ILS" if acceleration.jacobian is None else "IQN-IMVJ"
    return {
        "kind": scheme.kind.value,
        "pipelined": scheme.pipelined,
        "participants": scheme.participants,
        "acceleration": method,
        "predictor_order": scheme.predictor_order,
        "window_size": scheme.window_size,
        **({"min_window_size": scheme.adaptation.min_size} if scheme.adaptation else {}),
        "windows": windows,
        "substeps": all(exchange.substeps for exchange in scheme.exchanges),
        "splines": any(
            rules.blocks_pipelining(scheme, exchange, config.data[exchange.name.data])
            for exchange in scheme.exchanges
        ),
        "measures": [measure.name._asdict() for measure in scheme.measures],
    }


def _count(events: dict[str, dict[str, int]], what: str, window: int) -> None:
    entry = events.setdefault(what, {"count": 0, "first": window})
    entry.update(count=entry["count"] + 1, last=window)


def _coarsened(shapes: Sequence[tuple[bool, int]]) -> Sequence[tuple[bool, int]]:
    """Where the shape changes very often, sort the steps of short stretches by their shape."""
    if len(shapes) <= _MOST_SHAPES:
        return shapes
    stretch = math.ceil(2 * len(shapes) / _MOST_SHAPES)
    return [
        (shape, steps)
        for first in range(0, len(shapes), stretch)
        for shape in (False, True)
        if (steps := sum(n for ahead, n in shapes[first : first + stretch] if ahead == shape))
    ]


def _describe(entry: _Entry) -> dict[str, Any]:
    result, before, after, shapes, size = entry
    return {
        "window": result.window,
        "iteration": result.iteration,
        "accepted": result.accepted,
        "converged": result.converged,
        "steps": after.steps - before.steps,
        "start": round(before.seconds, 7),
        "end": round(after.seconds, 7),
        "waiting": round(after.waiting - before.waiting, 7),
        "communicating": round(max(after.communicating - before.communicating, 0.0), 7),
        "residuals": [r.value if math.isfinite(r.value) else None for r in result.residuals],
        "limits": [residual.limit for residual in result.residuals],
        "shapes": shapes,
        **({} if size is None else {"size": size, "retry": result.retry}),
    }
